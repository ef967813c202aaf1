# Bash completion for burstdn. Options and their choices come from --help, so they cannot fall behind.
# shellcheck shell=bash
_burstdn() {
    local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} subcommand=() choices=
    case ${COMP_WORDS[1]} in
    batch | noise | synth | compare | lens | symmetry) subcommand=("${COMP_WORDS[1]}") ;;
    esac
    local help
    help=$("${COMP_WORDS[0]}" "${subcommand[@]}" --help 2>/dev/null)
    if [[ $word == -* ]]; then
        choices=$(sed -nE 's/^  (-., |    )(--[a-z-]+).*/\2/p' <<<"$help")
    elif [[ $previous =~ ^--[a-z-]+$ && $help =~ \ $previous\ ([a-z0-9]+(\|[a-z0-9]+)+) ]]; then
        choices=${BASH_REMATCH[1]//|/ }
    elif ((COMP_CWORD == 1)) && ! compgen -f -- "$word" >/dev/null; then
        choices="batch noise synth compare lens symmetry"
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _burstdn burstdn
