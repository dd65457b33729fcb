#include "plant/machines/rs4345.h"
#include "bench/model/rig.h"
#include "drives/rs4345/firmware.h"
#include "drives/rs4345/params.h"
#include "lang/rs4345/language.h"

#define AT(member) offsetof(struct rs4345_plant, member)
#define CONTACT(name, meaning) #name, NULL, meaning, SIGNAL_SWITCH, SIGNAL_PIN, AT(name), 0, 1

static double brake_c(const void *owner)
{
    const struct machine *machine = owner;
    return machine_temperature_c(machine, &machine->brake_heat);
}

static const struct signal signals[] = {
    {CONTACT(in1, "the contact at IN1 is closed")},
    {CONTACT(in2, "the contact at IN2 is closed")},
    {CONTACT(hard_stop, "the HARD STOP circuit is closed, which allows motion")},
    {CONTACT(clr_flash, "CLR_FLASH is grounded; for 5 s from power-on, it erases the memory")},
    {CONTACT(test_jumper, "the maker's test program is selected")},
    {"fault.transistor", NULL, "an output transistor no longer switches", SIGNAL_SWITCH,
     SIGNAL_WRITE, AT(fault_transistor), 0, 1},
    {"motor.hall_pulses", NULL, "pulses that each Hall sensor gives in a turn", SIGNAL_INTEGER,
     SIGNAL_WRITE, AT(hall_pulses), 1, 1000},
    {"motor.hall_sensors", NULL, "Hall sensors that the motor has", SIGNAL_INTEGER, SIGNAL_WRITE,
     AT(hall_sensors), 0, 2},
    {"brake_c", "°C", "temperature of the brake resistor", SIGNAL_NUMBER, SIGNAL_READ,
     .get = brake_c, .changes_at_rest = true},
    {"led_green", NULL, "the green LED: no fault", SIGNAL_SWITCH, SIGNAL_READ,
     .out_pin = RS4345_LED_GREEN},
    {"led_red", NULL, "the red LED: a fault is latched", SIGNAL_SWITCH, SIGNAL_READ,
     .out_pin = RS4345_LED_RED},
    {0},
};

static const struct rig *rig_of(unsigned model)
{
    (void)model;
    static const struct rig rig = {
        .firmware = &rs4345_firmware,
        .machine = &rs4345_machine,
        .signals = signals,
        .language = &rs4345_language,
    };
    return &rig;
}

const struct rig_family rs4345_rigs = {&rs4345_family, rig_of, RS434544};
