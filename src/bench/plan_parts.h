/* For the files that make a plan, or that carry one out. */
#pragma once

#include "bench/plan.h"

enum { NO_BUS = -1 };

bool plan_add_bus(struct plan *plan, const char *name, unsigned line, struct error *error);
bool plan_add_drive(struct plan *plan, const char *name, unsigned line, struct error *error);

/* Gives each drive that names no bus one for each of its ports. */
void plan_add_own_buses(struct plan *plan);

/* Puts the file and line before the message, if there is a line, and returns false. */
bool plan_fail_at(const struct plan *plan, unsigned line, struct error *error);

static inline const struct model *drive_plan_model(const struct drive_plan *drive)
{
    return &drive->model.family->models[drive->model.model];
}
