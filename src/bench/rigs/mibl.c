#include "plant/machines/mibl.h"

#include "bench/model/rig.h"
#include "drives/mibl/firmware.h"
#include "drives/mibl/params.h"
#include "drives/mibl/pinout.h"

#define AT(member) .offset = offsetof(struct mibl_machine, member)

static const char *const hall_spacings[] = {"120", "60", NULL};

static const struct signal signals[] = {
    {"analog_v", "V", "between In_Ana+ and In_Ana-", SIGNAL_NUMBER, SIGNAL_PIN, AT(analog_v),
     .min = -50, .max = 50},
    {"en_off", NULL, "En.off is activated", SIGNAL_SWITCH, SIGNAL_PIN, AT(en_off), .max = 1},
    {"dir", NULL, "DIR is activated", SIGNAL_SWITCH, SIGNAL_PIN, AT(dir), .max = 1},
    {"stop", NULL, "/Stop is activated", SIGNAL_SWITCH, SIGNAL_PIN, AT(stop), .max = 1},
    {"ballast_v", "V", "a 2 ohm ballast switches in above this bus voltage; 0 for none",
     SIGNAL_NUMBER, SIGNAL_WRITE, AT(ballast_v), .max = 60},
    {"motor.phases", NULL, "the motor's wires on terminals A, B and C", SIGNAL_CHOICE, SIGNAL_WRITE,
     AT(phase_order), .choices = mibl_phase_orders},
    {"motor.hall_deg", NULL, "electrical degrees between the Hall sensors", SIGNAL_CHOICE,
     SIGNAL_WRITE, AT(halls_at_60), .choices = hall_spacings},
    {"fault.hall_noise", NULL, "a spike each millisecond makes the Hall code skip a sector",
     SIGNAL_SWITCH, SIGNAL_WRITE, AT(hall_noise), .max = 1},
    {"processor_rise_k", "K", "how much warmer than the air the processor is", SIGNAL_NUMBER,
     SIGNAL_WRITE, AT(processor_rise_k), .max = 200},
    {"out_def", NULL, "Out_Def: a fault is active or latched", SIGNAL_SWITCH, SIGNAL_READ,
     .out_pin = MIBL_PIN_OUT_DEF},
    {"out_spd", NULL, "Out_Spd: Hall 1 is low", SIGNAL_SWITCH, SIGNAL_READ,
     .out_pin = MIBL_PIN_OUT_SPD},
    {"led_green", NULL, "lit while the motor is powered, blinking while it is not", SIGNAL_SWITCH,
     SIGNAL_READ, .out_pin = MIBL_PIN_LED_GREEN, .changes_at_rest = true},
    {"led_red", NULL, "blinking for an active fault, lit for a latched one", SIGNAL_SWITCH,
     SIGNAL_READ, .out_pin = MIBL_PIN_LED_RED, .changes_at_rest = true},
    {0},
};

static const struct rig *rig_of(unsigned model)
{
    static const struct rig rig = {
        .firmware = &mibl_firmware,
        .machine = &mibl_machine,
        .signals = signals,
    };
    (void)model;
    return &rig;
}

const struct rig_family mibl_rigs = {&mibl_family, rig_of, MIBL0510};
