/* The rows of params.c at addresses 8Ch to FBh. */

#define MAIN_RAMP(number, address, menu, alias, help) \
    PR(number, address, U16, KEPT | LVD_THOUSANDTHS | (menu), 2, 65535, 2, alias, help, RAMP)
#define USER(number, address) PR(number, address, I16, KEPT, 0, 0, 0, NULL, "Free for the PLC program.")
#define USER_LONG(low, high, address) \
    USER(low, address), \
    LONG(low, high, address, LIVE, "", "Two free words as one."), \
    USER(high, (address) + 2)
#define HALVES(low, high, address, flags, alias, help) \
    PR(low, address, U16, flags, 0, 0, 0, NULL, "Low word."), \
    LONG(low, high, address, LIVE, alias, help, COUNTS), \
    PR(high, (address) + 2, I16, flags, 0, 0, 0, NULL, "High word.")

PB(91, 0x8C, U16, LIVE, 0, "digital_outputs", "Digital outputs.", PARAM_FIELDS(
    {"pins", 0, 7, "Outputs 0 to 6."},
    {"user", 8, 8, "Free for the PLC program; an I/O box copies them to its outputs."})),
IOBOX_ROW(outputs, LVD_IOBOX_OUTPUTS_AT, U8,
          "The outputs, which the box takes from b91.8 to b91.15 of drive 0."),
PR(92, 0x8E, U16, LIVE, 0, 0, 0, "timer1", "Counts down to 0, by one every 6.144 ms."),
PR(93, 0x90, U16, LIVE, 0, 0, 0, "timer2", "Counts down to 0, by one every 6.144 ms."),
PB(99, 0x92, U16, KEPT | LVD_SHORT_MENU, LVD_PLC_RUNS, "commands", "Commands and PLC flags.",
   PARAM_FIELDS(
    STATE(0, "timer1_done", "Pr92 is 0."),
    STATE(1, "timer2_done", "Pr93 is 0."),
    STATE(2, "negative", "The PLC's last result was negative."),
    STATE(3, "zero", "The PLC's last result was zero."),
    COMMAND(5, "exchange", "With Pr26 at 10, sends Pr81 to the other drive's Pr80."),
    BIT(6, "full_menu", "The keypad shows every parameter, and the PLC program."),
    BIT(7, "keypad_lock", "The keypad changes nothing but this bit."),
    BIT(8, "undervoltage_resets", "Alarm 2 ends by itself when the supply returns."),
    COMMAND(10, "reset_alarms", "Clears Pr23 and Pr24."),
    COMMAND(11, "mode_defaults", "Gives Pr50 to Pb70 the mode's defaults, if b40.2 is clear."),
    COMMAND(12, "defaults", "Restores the factory parameters and program, if b99.13 is clear."),
    BIT(13, "plc_runs", "The PLC program runs. It can be changed only while it does not."),
    COMMAND(14, "save_program", "Stores the PLC program."),
    COMMAND(15, "save", "Stores the parameters and the table's first 64 elements."))),
MAIN_RAMP(8, 0xAE, LVD_SHORT_MENU, "forward_acceleration", "Ramp up, turning forward."),
MAIN_RAMP(9, 0xB0, 0, "forward_deceleration", "Ramp down, turning forward."),
MAIN_RAMP(10, 0xB2, 0, "reverse_acceleration", "Ramp up, turning backward."),
MAIN_RAMP(11, 0xB4, 0, "reverse_deceleration", "Ramp down, turning backward."),
MAIN_RAMP(12, 0xB6, 0, "stop_ramp", "Ramp down for the limit switches and the stop."),
PR(13, 0xB8, I16, KEPT, 0, 13000, 3500, "overspeed", "Speed that sets b41.0.", RPM),
PR(17, 0xBA, I16, KEPT | LVD_SHORT_MENU, 0, 32767, 2000, "damping",
   "Damping of the speed loop; its proportional gain when Pr16 is 0."),
PR(18, 0xBC, I16, KEPT, 1, 1000, 1, "torque_filter",
   "Time constant of the filter on the torque demand, in periods of 512 us."),
PR(19, 0xBE, I16, KEPT | LVD_SHORT_MENU | LVD_TENTHS, 0, 1000, 1000, "peak_current",
   "Current limit, as a share of the drive's peak.", PERCENT),
PR(28, 0xC0, U16, READING, 0, 0, 0, "shaft_angle", "Resolver position within a turn.", COUNTS),
PR(30, 0xC2, I16, KEPT, -4095, 4095, 0, "resolver_offset", "Added to the resolver's angle.", COUNTS),
PR(32, 0xC4, I16, KEPT | LVD_SHORT_MENU, 0, LVD_MAX_RPM, 3200, "rated_speed",
   "The motor's rated speed, which limits every reference.", RPM),
PR(33, 0xC6, I16, KEPT | LVD_SHORT_MENU | LVD_TENTHS, 100, 500, 500, "rated_current",
   "The motor's rated current, as a share of the drive's peak.", PERCENT),
PR(35, 0xC8, I16, READING | LVD_SHORT_MENU | LVD_TENTHS, 0, 0, 0, "torque",
   "Torque, as a share of that at the drive's peak current.", PERCENT),
PR(38, 0xCA, I16, KEPT | LVD_TENTHS, -1000, 1000, 0, "aux_output",
   "Auxiliary output while b40.11 is set, as a share of 9.76 V.", PERCENT),
USER_LONG(80, 81, 0xCE),
USER_LONG(82, 83, 0xD2),
USER_LONG(84, 85, 0xD6),
USER_LONG(86, 87, 0xDA),
USER_LONG(88, 89, 0xDE),
IOBOX_ROW(inputs, LVD_IOBOX_INPUTS_AT, U16,
          "The inputs, which the box sends to Pr89 of every drive."),
PB(90, 0xE2, U16, KEPT, 0, "digital_inputs", "Digital inputs.", PARAM_FIELDS(
    {"pins", 0, 8, "Inputs 0 to 7; input 0 is the enable.", PARAM_READ},
    {"user", 8, 8, "Free for the PLC program. The factory's uses b90.10 to arm inputs 1 to 3."})),
PR(44, 0xE4, I16, LIVE, 0, 0, 0, "table_value", "The table element that Pr43 selects."),
ROW("Pr44+1", LVD_NUMBER(table_next), 0xE6, LVD_MODE_NONE, I16, LIVE, 0, 0, 0, "table_next",
    "The element after that one.", ),
PR(43, 0xE8, I16, LIVE, 0, 0, 0, "table_index", "Selects a table element, from 0 to 255."),
PR(45, 0xEA, I16, READING, 0, 0, 0, "analog_input", "Analog reference plus Pr1; 16000 is 9.76 V."),
HALVES(46, 47, 0xEC, LIVE, "x5_counts", "Counter of the frequency input."),
HALVES(48, 49, 0xF0, LIVE, "captured_position", "Pr62:63 when input 2 last rose."),
HALVES(95, 96, 0xF4, KEPT, "comparator1", "Threshold of b94.8."),
HALVES(97, 98, 0xF8, KEPT, "comparator2", "Threshold of b94.9."),
