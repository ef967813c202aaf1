#include "burstdn/report/plot.h"

#include "burstdn/report/text.h"

#include <math.h>

enum { WIDTH = 640, HEIGHT = 400, LEFT = 76, RIGHT = 620, TOP = 40, BOTTOM = 344 };

/* From 0 to a round number, in about five round steps. */
typedef struct {
    double step;
    int steps;
} Axis;

static Axis axis_for(double largest) {
    largest = fmax(largest, 1e-6);
    const double power = pow(10, floor(log10(largest / 5))), ratio = largest / 5 / power;
    const double step = power * (ratio > 5 ? 10 : ratio > 2 ? 5 : ratio > 1 ? 2 : 1);
    return (Axis){step, (int)ceil(largest / step)};
}

static double place(Axis axis, double value, double from, double to) {
    return from + (to - from) * fmax(value, 0) / (axis.step * axis.steps);
}

static void draw_axes(FILE *stream, Axis across, Axis up) {
    for (int i = 0; i <= across.steps; i++) {
        const double x = place(across, i * across.step, LEFT, RIGHT);
        print(stream,
              "<path d=\"M%.1f %dV%d\" stroke=\"%s\"/><text x=\"%.1f\" y=\"%d\" "
              "text-anchor=\"middle\">%g</text>\n",
              x, TOP, BOTTOM, i ? "#e2e2e2" : "#444", x, BOTTOM + 18, i * across.step);
    }
    for (int i = 0; i <= up.steps; i++) {
        const double y = place(up, i * up.step, BOTTOM, TOP);
        print(stream,
              "<path d=\"M%d %.1fH%d\" stroke=\"%s\"/><text x=\"%d\" y=\"%.1f\" "
              "text-anchor=\"end\">%g</text>\n",
              LEFT, y, RIGHT, i ? "#e2e2e2" : "#444", LEFT - 8, y + 4, i * up.step);
    }
    print(stream, "<text x=\"%d\" y=\"%d\" text-anchor=\"middle\">Level (0 is black, 1 is white)</text>\n",
          (LEFT + RIGHT) / 2, HEIGHT - 14);
    print(stream,
          "<text transform=\"translate(16 %d) rotate(-90)\" text-anchor=\"middle\">Noise (standard "
          "deviation, sigma)</text>\n",
          (TOP + BOTTOM) / 2);
}

static void draw_curve(FILE *stream, const NoiseCurve *curve, Axis across, Axis up, const char *colour) {
    for (int dots = 0; dots < 2; dots++) {
        print(stream,
              dots ? "<g fill=\"%s\">" : "<polyline fill=\"none\" stroke-width=\"2\" stroke=\"%s\" points=\"",
              colour);
        for (int i = 0; i < curve->count; i++)
            print(stream, dots ? "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"3\"/>" : "%.1f,%.1f ",
                  place(across, curve->level[i], LEFT, RIGHT),
                  place(up, sqrtf(curve->variance[i]), BOTTOM, TOP));
        print(stream, dots ? "</g>\n" : "\"/>\n");
    }
}

void report_write_plot(FILE *stream, const NoiseModel *noise, const Format *format) {
    static const char *const COLOURS[] = {"#c8372d", "#238b45", "#2b62c9"};
    double level = 0, variance = 0;
    for (const NoiseCurve *curve = noise->curves; curve < noise->curves + noise->channels; curve++) {
        for (int i = 0; i < curve->count; i++) {
            level = fmax(level, curve->level[i]);
            variance = fmax(variance, curve->variance[i]);
        }
    }
    const Axis across = axis_for(level), up = axis_for(1.05 * sqrt(variance));
    print(stream,
          "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 %d %d\" width=\"%d\" height=\"%d\" "
          "font-family=\"sans-serif\" font-size=\"13\" fill=\"#222\">\n"
          "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
          WIDTH, HEIGHT, WIDTH, HEIGHT);
    print(stream, "<text x=\"%d\" y=\"24\" font-weight=\"bold\">Noise of one frame (%s)</text>\n", LEFT,
          estimator_name(noise->estimator));
    draw_axes(stream, across, up);
    for (int c = 0; c < noise->channels; c++) {
        const char *colour = noise->channels == 1 ? "#222" : COLOURS[c];
        draw_curve(stream, &noise->curves[c], across, up, colour);
        print(stream, "<text x=\"%d\" y=\"24\" fill=\"%s\" font-weight=\"bold\">&#9679; %s</text>\n",
              RIGHT - 44 * (noise->channels - c), colour, channel_name(format, c));
    }
    print(stream, "</svg>\n");
}
