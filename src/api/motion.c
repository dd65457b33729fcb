/* Motion, and the note of a jog that closing the handle must stop. */
#include "api/handles.h"
#include "host/axis.h"

drivebench_result drivebench_jog(drivebench_drive *drive, double rpm)
{
    bool ok = axis_jog(drive->drive, rpm, &drive->context->error);
    drive->jogs = drive->jogs || ok;
    drive->supervises = drive->supervises || ok;
    return api_result(drive->context, ok);
}

drivebench_result drivebench_wait(drivebench_drive *drive, double seconds)
{
    struct error *error = &drive->context->error;
    uint64_t duration_us;
    if (!api_duration(seconds, &duration_us, error))
        return api_result(drive->context, false);
    bool supervised = drive->jogs && drive->supervises;
    bool ok = (supervised ? axis_supervise : drive_wait)(drive->drive, duration_us, error);
    drive->supervises = supervised && ok;
    return api_result(drive->context, ok);
}

static drivebench_result move(drivebench_drive *drive, struct move_request request)
{
    struct error *error = &drive->context->error;
    struct move_goal goal;
    bool ok = axis_start_move(drive->drive, &request, &goal, error) &&
              axis_await_move(drive->drive, &goal, drive->timeout_us, error);
    drive->jogs = drive->jogs && !ok;
    return api_result(drive->context, ok);
}

drivebench_result drivebench_move_to(drivebench_drive *drive, double rev, double speed_rpm)
{
    return move(drive, (struct move_request){rev, false, speed_rpm});
}

drivebench_result drivebench_move_by(drivebench_drive *drive, double rev, double speed_rpm)
{
    return move(drive, (struct move_request){rev, true, speed_rpm});
}

drivebench_result drivebench_home(drivebench_drive *drive)
{
    return api_result(drive->context,
                      axis_home(drive->drive, drive->timeout_us, &drive->context->error));
}

drivebench_result drivebench_set_motion_timeout(drivebench_drive *drive, double seconds)
{
    return api_result(drive->context,
                      api_duration(seconds, &drive->timeout_us, &drive->context->error));
}

drivebench_result drivebench_stop(drivebench_drive *drive)
{
    bool ok = axis_stop(drive->drive, &drive->context->error);
    drive->jogs = drive->jogs && !ok;
    return api_result(drive->context, ok);
}

drivebench_result drivebench_clear(drivebench_drive *drive)
{
    return api_result(drive->context, axis_clear(drive->drive, &drive->context->error));
}

void drivebench_detach(drivebench_drive *drive, const char **left)
{
    struct buffer lines = {0};
    axis_list_borrowed(drive->drive, &lines);
    drive->jogs = false;
    api_text_result(drive->context, true, &lines, left);
}
