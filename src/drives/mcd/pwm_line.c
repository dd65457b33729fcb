#include "drives/mcd/pwm_line.h"

#include <string.h>

enum { HELD_LOW_US = 200000 };

void mcd_pwm_start(struct mcd_pwm_line *line, const struct mcd_pwm_step *steps, size_t count)
{
    memcpy(line->steps, steps, count * sizeof *steps);
    line->step = 0;
    line->last_step = count - 1;
    line->periods_begun = 0;
    line->phase_us = 0;
    line->held_low_us = 0;
    line->stopped = false;
}

/* The time counts from when the line first stayed low although the module had let it go. */
static void watch_for_low(struct mcd_pwm_line *line, uint64_t high, uint64_t pulled_low)
{
    if (high != 0)
        line->held_low_us = 0;
    else if (line->held_low_us > 0 || pulled_low != MCD_WHOLE_WINDOW)
        line->held_low_us += MCD_WINDOW_US;
    line->stopped = line->held_low_us > HELD_LOW_US;
}

static bool receiver_listens(const struct mcd_pwm_line *line, unsigned mode,
                             const struct mcd_block_out *played)
{
    if (mode & MCD_PWM_RECEIVE_ON_COM_IN)
        return true;
    return !played->has_pwm && !played->has_characters &&
           (line->stopped || !(mode & MCD_PWM_DETECT_LOW));
}

void mcd_pwm_listen(struct mcd_pwm_line *line, struct mcd_registers *registers,
                    const struct mcd_block_in *block, const struct mcd_block_out *played)
{
    unsigned mode = registers->pwm.mode;
    const uint64_t *high = mode & MCD_PWM_RECEIVE_ON_COM_IN ? block->com_in : block->pwm_line;
    uint64_t inversion = mode & MCD_PWM_RECEIVE_ACTIVE_HIGH ? 0 : MCD_WHOLE_WINDOW;
    bool listens = receiver_listens(line, mode, played);
    for (unsigned i = 0; i < MCD_BLOCK_WINDOWS; i++) {
        if ((mode & MCD_PWM_DETECT_LOW) && !line->stopped)
            watch_for_low(line, block->pwm_line[i], played->pulls_low[i]);
        if (listens)
            mcd_uart_receive(&line->receiver, &registers->uart, high[i] ^ inversion);
        else
            mcd_uart_ignore(&line->receiver);
    }
}

static uint32_t wanted_pulse_us(const struct mcd_pwm_line *line,
                                const struct mcd_pwm_settings *settings, int32_t pid_output)
{
    uint32_t pulse_us = line->steps[line->step].pulse_us;
    if (settings->mode & MCD_PWM_FROM_PID)
        pulse_us = pid_output >= 0 ? pid_output : -pid_output;
    return pulse_us < settings->period_us ? pulse_us : settings->period_us;
}

static void begin_period(struct mcd_pwm_line *line, const struct mcd_pwm_settings *settings,
                         int32_t pid_output)
{
    if (line->step < line->last_step && line->periods_begun++ == line->steps[line->step].periods) {
        line->step++;
        line->periods_begun = 1;
    }
    line->pulse_us = wanted_pulse_us(line, settings, pid_output);
}

/* A bit is set during a pulse. */
static uint64_t next_pwm_window(struct mcd_pwm_line *line, const struct mcd_pwm_settings *settings,
                                int32_t pid_output)
{
    bool in_pause = line->phase_us != 0 && line->phase_us >= line->pulse_us;
    if (in_pause && line->phase_us + MCD_WINDOW_US < settings->period_us) {
        line->phase_us += MCD_WINDOW_US;
        return 0;
    }
    uint64_t window = 0;
    for (uint32_t at_us = 0; at_us < MCD_WINDOW_US;) {
        if (line->phase_us == 0)
            begin_period(line, settings, pid_output);
        bool in_pulse = line->phase_us < line->pulse_us;
        uint32_t run_us = (in_pulse ? line->pulse_us : settings->period_us) - line->phase_us;
        run_us = run_us < MCD_WINDOW_US - at_us ? run_us : MCD_WINDOW_US - at_us;
        if (in_pulse)
            window |= mcd_window_span(at_us, run_us);
        at_us += run_us;
        line->phase_us += run_us;
        if (line->phase_us == settings->period_us)
            line->phase_us = 0;
    }
    return window;
}

float mcd_pwm_play(struct mcd_pwm_line *line, const struct mcd_registers *registers,
                   int32_t pid_output, struct mcd_block_out *block)
{
    const struct mcd_pwm_settings *settings = &registers->pwm;
    block->has_characters = mcd_uart_is_sending(&line->transmitter);
    block->begun_count = 0;

    /* Once stopped it lets the line go in either polarity, so that the device can be heard. */
    bool idles_low =
        (settings->mode & MCD_PWM_ACTIVE_HIGH) && (!line->stopped || block->has_characters);
    for (unsigned i = 0; i < MCD_BLOCK_WINDOWS; i++) {
        uint64_t active = line->stopped ? 0 : next_pwm_window(line, settings, pid_output);
        if (block->has_characters)
            active |= mcd_uart_send(&line->transmitter, registers->uart, block);
        block->pulls_low[i] = idles_low ? active ^ MCD_WHOLE_WINDOW : active;
    }

    block->idles_low = idles_low;
    block->has_pwm = !line->stopped && line->pulse_us > 0;
    float duty = block->has_pwm ? (float)line->pulse_us / (float)settings->period_us : 0;
    return idles_low ? duty : 1 - duty;
}

bool mcd_pwm_is_steady(const struct mcd_pwm_line *line, const struct mcd_pwm_settings *settings,
                       int32_t pid_output)
{
    return line->stopped || (line->step == line->last_step &&
                             line->pulse_us == wanted_pulse_us(line, settings, pid_output) &&
                             (line->pulse_us == 0 || line->pulse_us == settings->period_us));
}

void mcd_pwm_skip(struct mcd_pwm_line *line, const struct mcd_pwm_settings *settings,
                  uint32_t elapsed_us)
{
    if (!line->stopped)
        line->phase_us = (line->phase_us + elapsed_us) % settings->period_us;
}
