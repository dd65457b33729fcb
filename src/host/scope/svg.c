/* A trace as a picture: a lane for each unit, over time or over the first channel. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/parse.h"
#include "host/scope/trace.h"

enum {
    WIDTH = 960,
    LEFT = 96,
    RIGHT = WIDTH - 36,
    HEAD = 62,
    FOOT = 58,
    LEGEND_LINE = 20,
    LEGEND_GAP = 10,
    LANES_HEIGHT = 440, /* shared out, while each keeps its least */
    LANE_HEIGHT_MIN = 130,
    BIT_LANE_HEIGHT = 44,
    CHARACTER_WIDTH = 8, /* a generous guess */
    X_TICK_GAP = 90,
    Y_TICK_GAP = 42,
};

static const char *const colours[] = {"#2563c9", "#cf6a0e", "#178a63", "#a346b8",
                                      "#cc3a55", "#0e87a3", "#857a0c", "#5f6a78"};

/* Maps values to pixels. */
struct scale {
    double low, high;
    double tick;
    double from_px, to_px;
};

struct picture {
    const struct scope_trace *trace;
    struct buffer *svg;
    size_t x_column;
    struct scale x;
    double top; /* of what is drawn next */
};

/* A bit for each column of the trace that is drawn in it. */
typedef uint32_t lane;

/* ---- Text ---- */

/* Whatever the text holds, it stays text, and the file well-formed. */
static void append_text(struct buffer *svg, const char *text)
{
    struct buffer utf8 = {0};
    struct error ignored;
    text_decode(text, strlen(text), &utf8, &ignored);
    for (const char *next = utf8.data ? trim(utf8.data) : ""; *next; next++) {
        if (strchr("&<>\"'", *next))
            buffer_format(svg, "&#%d;", *next);
        else if (after_prefix(next, "\xEF\xBF\xBE") || after_prefix(next, "\xEF\xBF\xBF"))
            next += 2; /* XML forbids these two */
        else
            buffer_append(svg, (unsigned char)*next < ' ' ? " " : next, 1);
    }
    buffer_free(&utf8);
}

static struct number_text px(double pixels)
{
    return format_number(round(pixels * 10) / 10, 6);
}

static void draw_text(struct buffer *svg, const char *class, double x, double y, const char *text)
{
    buffer_format(svg, "<text class=\"%s\" x=\"%s\" y=\"%s\">", class, px(x).text, px(y).text);
    append_text(svg, text);
    buffer_format(svg, "</text>\n");
}

static void draw_line(struct buffer *svg, const char *class, double x1, double y1, double x2,
                      double y2)
{
    buffer_format(svg, "<path class=\"%s\" d=\"M%s %s L%s %s\"/>\n", class, px(x1).text,
                  px(y1).text, px(x2).text, px(y2).text);
}

/* ---- Scales ---- */

static double to_px(const struct scale *scale, double value)
{
    double share = (value - scale->low) / (scale->high - scale->low);
    return scale->from_px + share * (scale->to_px - scale->from_px);
}

/* Spans the values of `columns`, with ticks at 1, 2 or 5 times a power of ten. */
static struct scale fit(const struct scope_trace *trace, lane columns, double from_px, double to_px,
                        double tick_gap_px)
{
    struct scale scale = {INFINITY, -INFINITY, .from_px = from_px, .to_px = to_px};
    for (size_t row = 0; row < scope_row_count(trace); row++) {
        for (size_t column = 0; column <= trace->channel_count; column++) {
            if (columns >> column & 1) {
                scale.low = fmin(scale.low, scope_row(trace, row)[column]);
                scale.high = fmax(scale.high, scope_row(trace, row)[column]);
            }
        }
    }
    if (scale.low > scale.high)
        scale.low = scale.high = 0;
    if (scale.high - scale.low <= 1e-11 * fabs(scale.high)) {
        double margin = scale.high == 0 ? 1 : fabs(scale.high) / 10;
        scale.low -= margin;
        scale.high += margin;
    }
    double least = (scale.high - scale.low) * tick_gap_px / fabs(to_px - from_px);
    double power = pow(10, floor(log10(least)));
    scale.tick = power * (least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
    return scale;
}

static void widen_to_ticks(struct scale *scale)
{
    scale->low = floor(scale->low / scale->tick + 1e-9) * scale->tick;
    scale->high = ceil(scale->high / scale->tick - 1e-9) * scale->tick;
}

/* False beyond the last. */
static bool tick_at(const struct scale *scale, int index, double *value)
{
    *value = (ceil(scale->low / scale->tick - 1e-6) + index) * scale->tick;
    return *value <= scale->high + 1e-6 * scale->tick;
}

/* ---- Curves ---- */

struct pen {
    struct buffer *svg;
    bool is_down;
    double x, y;
};

static void pen_to(struct pen *pen, double x, double y)
{
    const double finest_px = 0.3;
    if (pen->is_down && fabs(x - pen->x) < finest_px && fabs(y - pen->y) < finest_px)
        return;
    if (!pen->is_down) /* a line of no length shows a lone sample as a dot */
        buffer_format(pen->svg, "M%s %s", px(x).text, px(y).text);
    buffer_format(pen->svg, "L%s %s", px(x).text, px(y).text);
    *pen = (struct pen){pen->svg, true, x, y};
}

/* Of the rows from `first` on that fall on one column of pixels, picks those that give it its
 * look: the first, both extremes and the last. Returns the row after them. */
static size_t pick_rows(const struct picture *picture, size_t column, size_t first, size_t picks[4])
{
    const struct scope_trace *trace = picture->trace;
    double pixel = floor(to_px(&picture->x, scope_row(trace, first)[picture->x_column]));
    size_t low = first;
    size_t high = first;
    size_t end = first + 1;
    for (; end < scope_row_count(trace); end++) {
        const double *row = scope_row(trace, end);
        if (isnan(row[column]) || floor(to_px(&picture->x, row[picture->x_column])) != pixel)
            break;
        low = row[column] < scope_row(trace, low)[column] ? end : low;
        high = row[column] > scope_row(trace, high)[column] ? end : high;
    }
    picks[0] = first;
    picks[1] = low < high ? low : high;
    picks[2] = low < high ? high : low;
    picks[3] = end - 1;
    return end;
}

static const char *colour_of(const struct picture *picture, size_t column)
{
    return colours[(column - 1 - picture->x_column) % COUNT_OF(colours)];
}

static void draw_curve(const struct picture *picture, const struct scale *y, size_t column)
{
    const struct scope_trace *trace = picture->trace;
    bool is_stepped = picture->x_column == 0 && trace->channels[column - 1].ref.width > 0;
    struct pen pen = {picture->svg};
    buffer_format(pen.svg, "<path class=\"curve\" stroke=\"%s\" d=\"", colour_of(picture, column));
    for (size_t next = 0; next < scope_row_count(trace);) {
        if (isnan(scope_row(trace, next)[column] + scope_row(trace, next)[picture->x_column])) {
            pen.is_down = false;
            next++;
            continue;
        }
        size_t picks[4];
        next = pick_rows(picture, column, next, picks);
        for (size_t i = 0; i < COUNT_OF(picks); i++) {
            const double *row = scope_row(trace, picks[i]);
            double x = to_px(&picture->x, row[picture->x_column]);
            if (is_stepped && pen.is_down)
                pen_to(&pen, x, pen.y);
            pen_to(&pen, x, to_px(y, row[column]));
        }
    }
    buffer_format(pen.svg, "\"/>\n");
}

/* ---- Lanes ---- */

static size_t first_column(lane columns)
{
    return (size_t)__builtin_ctz(columns);
}

static bool is_bit(const struct scope_trace *trace, lane columns)
{
    const struct scope_channel *channel = &trace->channels[first_column(columns) - 1];
    return channel->ref.param && channel->unit[0] == '\0' && channel->per_count == 1 &&
           (channel->ref.width == 1 || channel->ref.param->type == PARAM_BOOL);
}

static bool share_a_lane(const struct scope_channel *a, const struct scope_channel *b)
{
    return a->unit[0] != '\0' && strcmp(a->unit, b->unit) == 0;
}

static size_t sort_into_lanes(const struct picture *picture, lane *lanes)
{
    const struct scope_channel *channels = picture->trace->channels;
    size_t count = 0;
    for (size_t i = picture->x_column; i < picture->trace->channel_count; i++) {
        size_t at = 0;
        while (at < count && !share_a_lane(&channels[first_column(lanes[at]) - 1], &channels[i]))
            at++;
        lanes[at] |= 1U << (i + 1);
        count += at == count;
    }
    return count;
}

static void append_name(const struct scope_channel *channel, struct buffer *text)
{
    buffer_format(text, channel->unit[0] ? "%s (%s)" : "%s", channel->label, channel->unit);
}

static void draw_legend(struct picture *picture, lane columns)
{
    enum { SWATCH = 16, BEFORE_NAME = SWATCH + 6, AFTER_NAME = 16 };
    double x = LEFT;
    picture->top += LEGEND_LINE;
    for (; columns != 0; columns &= columns - 1) {
        struct buffer name = {0};
        append_name(&picture->trace->channels[first_column(columns) - 1], &name);
        double width = BEFORE_NAME + (double)name.size * CHARACTER_WIDTH;
        if (x > LEFT && x + width > RIGHT) {
            x = LEFT;
            picture->top += LEGEND_LINE;
        }
        buffer_format(picture->svg,
                      "<rect x=\"%s\" y=\"%s\" width=\"%d\" height=\"3\" fill=\"%s\"/>\n",
                      px(x).text, px(picture->top - 6).text, SWATCH,
                      colour_of(picture, first_column(columns)));
        draw_text(picture->svg, "name", x + BEFORE_NAME, picture->top, name.data);
        x += width + AFTER_NAME;
        buffer_free(&name);
    }
    picture->top += LEGEND_GAP;
}

static void draw_lane(struct picture *picture, lane columns, double height)
{
    const struct scope_trace *trace = picture->trace;
    struct buffer *svg = picture->svg;
    buffer_format(svg, "<g class=\"lane\">\n");
    draw_legend(picture, columns);
    double top = picture->top;
    double bottom = top + height;
    struct scale y = is_bit(trace, columns) ? (struct scale){0, 1, 1, bottom, top}
                                            : fit(trace, columns, bottom, top, Y_TICK_GAP);
    widen_to_ticks(&y);

    double value;
    for (int i = 0; tick_at(&picture->x, i, &value); i++)
        draw_line(svg, "grid", to_px(&picture->x, value), top, to_px(&picture->x, value), bottom);
    for (int i = 0; tick_at(&y, i, &value); i++) {
        draw_line(svg, value == 0 ? "zero" : "grid", LEFT, to_px(&y, value), RIGHT,
                  to_px(&y, value));
        draw_text(svg, "y", LEFT - 8, to_px(&y, value) + 4, format_number(value, 12).text);
    }
    if (picture->x_column == 0 && picture->x.low < 0 && picture->x.high >= 0)
        draw_line(svg, "trigger", to_px(&picture->x, 0), top, to_px(&picture->x, 0), bottom);
    for (; columns != 0; columns &= columns - 1)
        draw_curve(picture, &y, first_column(columns));
    buffer_format(svg, "</g>\n");
    picture->top = bottom + LEGEND_GAP;
}

static void draw_lanes(struct picture *picture)
{
    lane lanes[SCOPE_CHANNELS_MAX] = {0};
    size_t count = sort_into_lanes(picture, lanes);
    double tall = 0;
    for (size_t i = 0; i < count; i++)
        tall += !is_bit(picture->trace, lanes[i]);
    for (size_t i = 0; i < count; i++)
        draw_lane(picture, lanes[i],
                  is_bit(picture->trace, lanes[i]) ? BIT_LANE_HEIGHT
                                                   : fmax(LANES_HEIGHT / tall, LANE_HEIGHT_MIN));
}

/* ---- The whole ---- */

static void draw_x_axis(const struct picture *picture)
{
    const struct scope_trace *trace = picture->trace;
    bool is_time = picture->x_column == 0 && !trace->per_step;
    bool in_ms = is_time && picture->x.high - picture->x.low < 0.5;
    double value;
    for (int i = 0; tick_at(&picture->x, i, &value); i++)
        draw_text(picture->svg, "x", to_px(&picture->x, value), picture->top + 10,
                  format_number(in_ms ? 1e3 * value : value, 12).text);

    struct buffer name = {0};
    if (picture->x_column > 0)
        append_name(&trace->channels[0], &name);
    else
        buffer_format(&name, in_ms ? "time (ms)" : is_time ? "time (s)" : "steps of the encoder");
    draw_text(picture->svg, "name middle", (LEFT + RIGHT) / 2.0, picture->top + 36, name.data);
    buffer_free(&name);
}

static void draw_head(const struct picture *picture, const char *title)
{
    const struct scope_trace *trace = picture->trace;
    struct buffer note = {0};
    if (title)
        buffer_format(&note, "%s, ", trace->drive);
    scope_summarise(trace, &note);
    if (trace->has_trigger) {
        bool came = scope_rows_before(trace) < scope_row_count(trace);
        buffer_format(&note, came ? ", triggered by " : ", ended before ");
        scope_trigger_describe(&trace->trigger, &note);
    }
    draw_text(picture->svg, "title", LEFT, 32, title ? title : trace->drive);
    draw_text(picture->svg, "note", LEFT, 52, note.data);
    buffer_free(&note);
}

static const char style[] =
    "text { font: 12px sans-serif; fill: #5f6a78 }\n"
    ".title { font-size: 17px; font-weight: 600; fill: #1c232c }\n"
    ".name { font-size: 13px; fill: #1c232c }\n"
    ".x, .middle { text-anchor: middle }\n"
    ".y { text-anchor: end }\n"
    "path { fill: none }\n"
    ".grid { stroke: #e3e7ec }\n"
    ".zero { stroke: #b4bcc7 }\n"
    ".trigger { stroke: #5f6a78; stroke-dasharray: 4 4 }\n"
    ".curve { stroke-width: 1.5; stroke-linejoin: round; stroke-linecap: round }\n";

void scope_svg(const struct scope_trace *trace, const struct scope_look *look, struct buffer *text)
{
    struct buffer body = {0};
    struct picture picture = {trace, &body, .x_column = look->xy ? 1 : 0, .top = HEAD};
    picture.x = fit(trace, 1U << picture.x_column, LEFT, RIGHT, X_TICK_GAP);
    if (look->xy)
        widen_to_ticks(&picture.x);
    draw_head(&picture, look->title);
    draw_lanes(&picture);
    draw_x_axis(&picture);

    int height = (int)picture.top + FOOT;
    buffer_format(text,
                  "<svg xmlns=\"http://www.w3.org/2000/svg\" version=\"1.1\" width=\"%d\" "
                  "height=\"%d\" viewBox=\"0 0 %d %d\">\n<title>",
                  WIDTH, height, WIDTH, height);
    append_text(text, look->title ? look->title : trace->drive);
    buffer_format(text,
                  "</title>\n<style>\n%s</style>\n"
                  "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n%s</svg>\n",
                  style, body.data);
    buffer_free(&body);
}
