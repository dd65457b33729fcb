#include "drives/lvd/modes/can_cam.h"

#include "drives/lvd/drive.h"
#include "drives/lvd/modes/position.h"

enum { SHORT_CAM_POINTS = 32, LONG_CAM_POINTS = 128, CAMS = LVD_SHORT_CAM | LVD_LONG_CAM };

/* Pr51 is the virtual master's travel in a period, in these parts of a count. */
enum { PARTS_PER_COUNT = 64 };

/* A sync that brings no new reference must move nothing. */
static void start(struct lvd_drive *drive)
{
    struct lvd_registers *regs = &drive->regs;
    regs->mode.can_cam.next_reference = regs->mode.loop.reference;
    regs->mode.can_cam.feed_rpm = regs->mode.can_cam.next_feed_rpm = 0;
}

void lvd_can_cam_sync(struct lvd_drive *drive, bool applies)
{
    struct lvd_registers *regs = &drive->regs;
    regs->mode.can_cam.sampled_position = regs->mode_bits & LVD_SAMPLE_AT_SYNC
                                              ? lvd_long_of(lvd_position_now(drive))
                                              : regs->mode.loop.position;
    if (applies && drive->mode_state.cam.points == 0) {
        regs->mode.loop.reference = regs->mode.can_cam.next_reference;
        regs->mode.can_cam.feed_rpm = regs->mode.can_cam.next_feed_rpm;
    }
}

static struct lvd_long point(const struct lvd_registers *regs, size_t index)
{
    return (struct lvd_long){regs->table[2 * index], regs->table[2 * index + 1]};
}

static void stop_cam(struct lvd_drive *drive)
{
    drive->mode_state.cam.points = 0;
    drive->regs.mode_bits &= ~(CAMS | LVD_END_CAM);
    start(drive);
}

/* The cam starts at its first point, from wherever the reference is. */
static void follow_cam_bits(struct lvd_drive *drive)
{
    struct lvd_cam *cam = &drive->mode_state.cam;
    const struct lvd_registers *regs = &drive->regs;
    unsigned points = regs->mode_bits & LVD_LONG_CAM ? LONG_CAM_POINTS : SHORT_CAM_POINTS;
    int32_t module = lvd_long_get(regs->mode.can_cam.master_module);
    if (cam->points == 0 && (regs->mode_bits & CAMS) && module > 0)
        *cam = (struct lvd_cam){.points = points,
                                .module = (int64_t)module * PARTS_PER_COUNT,
                                .position = lvd_long_get(point(regs, 0))};
    else if ((cam->points != 0) != ((regs->mode_bits & CAMS) != 0))
        stop_cam(drive);
}

static void obey(struct lvd_drive *drive)
{
    struct lvd_registers *regs = &drive->regs;
    if (lvd_position_resets(regs))
        regs->mode.can_cam.next_reference = regs->mode.loop.reference;
    if (lvd_take_bits(&regs->mode_bits, LVD_SYNC))
        lvd_can_cam_sync(drive, true);
    follow_cam_bits(drive);
}

/* Moves the reference to the cam's phase, and returns the slope there. */
static float follow_phase(struct lvd_cam *cam, struct lvd_registers *regs)
{
    int64_t intervals = cam->points - 1;
    int64_t along = cam->phase * intervals;
    int64_t index = cam->phase == cam->module ? intervals - 1 : along / cam->module;
    struct lvd_long position = point(regs, (size_t)index);
    int32_t rise = clamp32(lvd_long_difference(point(regs, (size_t)index + 1), position),
                           -INT16_MAX, INT16_MAX);
    lvd_long_add(&position, (int32_t)(rise * (along - index * cam->module) / cam->module));

    lvd_long_add(&regs->mode.loop.reference,
                 lvd_long_difference(position, lvd_long_of(cam->position)));
    cam->position = lvd_long_get(position);
    return (float)(rise * intervals * PARTS_PER_COUNT) / (float)cam->module;
}

/* The module is fixed while the cam runs, so a write to Pr68:69 is undone. */
static void run_cam(struct lvd_drive *drive)
{
    struct lvd_cam *cam = &drive->mode_state.cam;
    struct lvd_registers *regs = &drive->regs;
    regs->mode.can_cam.master_module = lvd_long_of((int32_t)(cam->module / PARTS_PER_COUNT));
    bool is_virtual = regs->mode_bits & LVD_VIRTUAL_MASTER;
    int32_t rate = regs->mode.can_cam.master_rate;
    cam->phase += is_virtual ? rate : (int64_t)drive->sensors.x5_moved * PARTS_PER_COUNT;

    bool wraps = cam->phase < 0 || cam->phase >= cam->module;
    if (wraps && (regs->mode_bits & LVD_END_CAM)) {
        cam->phase = cam->phase < 0 ? 0 : cam->module;
        follow_phase(cam, regs);
        stop_cam(drive);
        return;
    }
    if (wraps) {
        /* An open cam gains the difference of its ends in every cycle. */
        int64_t cycles = (cam->phase - (cam->phase < 0 ? cam->module - 1 : 0)) / cam->module;
        int32_t gain = lvd_long_difference(point(regs, cam->points - 1), point(regs, 0));
        cam->phase -= cycles * cam->module;
        lvd_long_add(&regs->mode.loop.reference, (int32_t)(cycles * gain));
    }

    float master_counts = is_virtual ? (float)rate / PARTS_PER_COUNT : drive->sensors.x5_rate;
    float rpm = follow_phase(cam, regs) * master_counts * LVD_RPM_PER_COUNT;
    regs->mode.can_cam.feed_rpm = lvd_word(lvd_limit(rpm, LVD_MAX_RPM));
}

static float step(struct lvd_drive *drive)
{
    struct lvd_registers *regs = &drive->regs;
    if (drive->mode_state.cam.points != 0)
        run_cam(drive);
    return lvd_position_loop(regs, regs->mode.can_cam.max_rpm) + (float)regs->mode.can_cam.feed_rpm;
}

const struct lvd_mode lvd_can_cam_mode = {
    .kept_bits = LVD_X5_FEEDBACK | LVD_REPLY_TO_SYNC_0 | LVD_REAL_TIME | LVD_HALF_RATE |
                 LVD_REPLY_TO_SYNC_1 | LVD_SAMPLE_AT_SYNC | LVD_VIRTUAL_MASTER,
    .may_use_x5_feedback = true,
    .can_home = true,
    .start = start,
    .obey = obey,
    .step = step,
};
