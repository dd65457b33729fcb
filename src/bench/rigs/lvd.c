#include "plant/machines/lvd.h"

#include "bench/model/rig.h"
#include "drives/lvd/firmware.h"
#include "drives/lvd/iobox/firmware.h"
#include "drives/lvd/params.h"
#include "lang/pico_plc/pico_plc.h"
#include "plant/machines/lvd_iobox.h"

#define AT(member) .offset = offsetof(struct lvd_machine, member)
#define PIN(member) SIGNAL_SWITCH, SIGNAL_PIN, AT(member), .max = 1
#define FAULT(member) SIGNAL_SWITCH, SIGNAL_WRITE, AT(member), .max = 1
#define OUTPUT(mask) SIGNAL_SWITCH, SIGNAL_READ, .out_pin = (mask)

static double aux_out_v(const void *owner)
{
    return ((const struct machine *)owner)->out.analog_v[LVD_ANALOG_AUX_OUT];
}

static double tacho_v(const void *owner)
{
    return ((const struct machine *)owner)->out.analog_v[LVD_ANALOG_TACHO];
}

static const struct signal signals[] = {
    {"supply_v", "V", "the mains, rms", SIGNAL_NUMBER, SIGNAL_WRITE, AT(machine.world.supply_v),
     .max = 500},
    {"in0", NULL, "digital input 0: the enable", PIN(input[0])},
    {"in1", NULL, "digital input 1; from the factory, the left limit switch", PIN(input[1])},
    {"in2", NULL, "digital input 2: position capture; and the right limit switch", PIN(input[2])},
    {"in3", NULL, "digital input 3; from the factory, the emergency stop", PIN(input[3])},
    {"in4", NULL, "digital input 4; from the factory, selects Pr3", PIN(input[4])},
    {"in5", NULL, "digital input 5; from the factory, stops the motor", PIN(input[5])},
    {"in6", NULL, "digital input 6", PIN(input[6])},
    {"in7", NULL, "digital input 7: the home sensor", PIN(input[7])},
    {"analog_v", "V", "the analog reference", SIGNAL_NUMBER, SIGNAL_PIN, AT(analog_v), .min = -50,
     .max = 50},
    {"aux_v", "V", "the auxiliary analog input", SIGNAL_NUMBER, SIGNAL_PIN, AT(aux_v), .min = -50,
     .max = 50},
    {"x5_hz", "Hz", "signed frequency of channel A on X5", SIGNAL_NUMBER, SIGNAL_PIN, AT(x5_hz),
     .min = -800e3, .max = 800e3},
    {"x5", "counts", "edges that have come to X5 besides those of x5_hz, for wire.x5",
     SIGNAL_INTEGER, SIGNAL_PIN, AT(x5_counts), .min = -1e15, .max = 1e15},
    {"key_m", NULL, "the keypad's M key is down", PIN(key_m)},
    {"key_up", NULL, "the keypad's + key is down", PIN(key_up)},
    {"key_down", NULL, "the keypad's - key is down", PIN(key_down)},
    {"motor.phases", NULL, "the motor's wires on terminals U, V and W", SIGNAL_CHOICE, SIGNAL_WRITE,
     AT(phase_order), .choices = lvd_phase_orders},
    {"motor.resolver_offset", "counts", "how far the resolver reads ahead of the rotor",
     SIGNAL_NUMBER, SIGNAL_WRITE, AT(resolver_offset), .min = -4096, .max = 4096},
    {"fault.outputs", NULL, "the digital outputs are overloaded", FAULT(fault_outputs)},
    {"fault.keypad", NULL, "the keypad's cable is faulty", FAULT(fault_keypad)},
    {"fault.can", NULL, "the CAN controller is bus-off", FAULT(fault_can)},
    {"out0", NULL, "digital output 0; from the factory, overspeed", OUTPUT(1 << 0)},
    {"out1", NULL, "digital output 1; from the factory, at speed", OUTPUT(1 << 1)},
    {"out2", NULL, "digital output 2; from the factory, at rest", OUTPUT(1 << 2)},
    {"out3", NULL, "digital output 3; from the factory, turning forward", OUTPUT(1 << 3)},
    {"out4", NULL, "digital output 4; from the factory, I2t is limiting", OUTPUT(1 << 4)},
    {"out5", NULL, "digital output 5", OUTPUT(1 << 5)},
    {"out6", NULL, "the relay contact; from the factory, no alarm", OUTPUT(1 << 6)},
    {"led", NULL, "the status LED", OUTPUT(LVD_PIN_LED), .changes_at_rest = true},
    {"braking", NULL, "the brake resistor is switched in", OUTPUT(LVD_PIN_BRAKE)},
    {"aux_out_v", "V", "the auxiliary analog output", SIGNAL_NUMBER, SIGNAL_READ, .get = aux_out_v},
    {"tacho_v", "V", "the tachometer output, 10 V at Pr32", SIGNAL_NUMBER, SIGNAL_READ,
     .get = tacho_v},
    {"x4_count", "counts", "edges that X4 has given, four a pulse", SIGNAL_INTEGER, SIGNAL_READ,
     AT(x4_counts)},
    {"x4", "counts", "the same, as wire.x5 names it", SIGNAL_INTEGER, SIGNAL_READ, AT(x4_counts)},
    {"x4_zero", NULL, "the zero signal of X4, on where Pr28 is 0", OUTPUT(LVD_PIN_X4_ZERO)},
    {"x4_zeros", NULL, "how often that signal has come on", SIGNAL_INTEGER, SIGNAL_READ,
     AT(x4_zeros)},
    {"display", NULL, "the keypad's display", SIGNAL_TEXT, SIGNAL_READ, AT(machine.out.display)},
    {0},
};

static const struct rig drive_rig = {
    .firmware = &lvd_firmware,
    .machine = &lvd_machine,
    .signals = signals,
    .language = &pico_plc_language,
    .may_share_address_zero = true,
    .mode_param = "Pr31",
    .ready_to_run = "in0 = 1\nset.b40.14 = 1\n",
};

#define BOX_PIN(member) SIGNAL_SWITCH, SIGNAL_PIN, offsetof(struct iobox_machine, member), .max = 1
#define BOX_IN(n) "in" #n, NULL, "digital input, sent to bit " #n " of Pr89", BOX_PIN(input[n])
#define BOX_OUT(n, bit) "out" #n, NULL, "digital output, from b91." #bit, OUTPUT(1 << (n))

/* clang-format off */
static const struct signal box_signals[] = {
    {BOX_IN(0)}, {BOX_IN(1)}, {BOX_IN(2)}, {BOX_IN(3)},
    {BOX_IN(4)}, {BOX_IN(5)}, {BOX_IN(6)}, {BOX_IN(7)},
    {BOX_IN(8)}, {BOX_IN(9)}, {BOX_IN(10)}, {BOX_IN(11)},
    {BOX_IN(12)}, {BOX_IN(13)}, {BOX_IN(14)}, {BOX_IN(15)},
    {"fault.can", NULL, "the CAN controller is bus-off", BOX_PIN(fault_can)},
    {BOX_OUT(0, 8)}, {BOX_OUT(1, 9)}, {BOX_OUT(2, 10)}, {BOX_OUT(3, 11)},
    {BOX_OUT(4, 12)}, {BOX_OUT(5, 13)}, {BOX_OUT(6, 14)}, {BOX_OUT(7, 15)},
    {"led", NULL, "the green LED: lit while the bus works", OUTPUT(IOBOX_PIN_LED)},
    {0},
};
/* clang-format on */

static const struct rig box_rig = {
    .firmware = &iobox_firmware,
    .machine = &iobox_machine,
    .signals = box_signals,
    .has_no_motor = true,
};

static const struct rig *rig_of(unsigned model)
{
    return model == LVD_IOBOX ? &box_rig : &drive_rig;
}

const struct rig_family lvd_rigs = {&lvd_family, rig_of, LVD_5};
