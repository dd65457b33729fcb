/* The rows of params.c at addresses 62h to 8Bh: Pb70, then Pr50 to Pr69, which follow each other. */

#define AT(number) (0x64 + 2 * ((number) - 50))

/* A word in one mode, with the value that b99.11 gives it; and in all modes but some. */
#define MODE(mode, number, ...) \
    ROW("Pr" #number, number, AT(number), mode, __VA_ARGS__, .modes = IN(mode))
#define OTHERS(number, taken) \
    ROW("Pr" #number, number, AT(number), LVD_MODE_NONE, I16, KEPT, 0, 0, 0, NULL, \
        "Not used by this mode.", .modes = (IN(LVD_MODE_COUNT) - 1) & ~(taken))
#define MODE_BITS(mode, initial, ...) \
    BIT_WORD(70, 0x62, mode, U16, KEPT, initial, "mode_bits", "Switches of the operating mode.", \
             .modes = IN(mode), PARAM_FIELDS(__VA_ARGS__))

/* Halves of double words. */
#define LOW(mode, number, flags) MODE(mode, number, U16, flags, 0, 0, 0, NULL, "Low word.")
#define HIGH(mode, number, flags) MODE(mode, number, I16, flags, 0, 0, 0, NULL, "High word.")
#define MODE_LONG(mode, low, high, flags, alias, help) \
    LONG_ROW(low, high, AT(low), mode, flags, alias, help, COUNTS, .modes = IN(mode))
#define OTHERS_LONG(low, high, taken) \
    LONG(low, high, AT(low), LIVE, "", "Not used by this mode.", \
         .modes = (IN(LVD_MODE_COUNT) - 1) & ~(taken))

/* What several modes have. */
#define SPEED(mode, number, initial, alias, help) \
    MODE(mode, number, I16, KEPT, 0, LVD_MAX_RPM, initial, alias, help, RPM)
#define CORRECTION(mode, initial) \
    SPEED(mode, 50, initial, "max_speed", "Most that the position loop adds to the feed-forward.")
#define RAMP_TIME(mode, number, least, alias, help) \
    MODE(mode, number, I16, KEPT | LVD_THOUSANDTHS, least, 30000, 500, alias, help, RAMP)
#define FACTOR(mode, number, alias, help) \
    MODE(mode, number, I16, KEPT, -32000, 32000, 1, alias, help)
#define RATIO_TIMES(mode) FACTOR(mode, 51, "ratio_times", "Multiplies the master's counts.")
#define RATIO_OVER(mode) FACTOR(mode, 53, "ratio_over", "Divides the master's counts.")
#define FEEDBACK_TIMES(mode) FACTOR(mode, 58, "feedback_times", "Multiplies feedback from X5.")
#define FEEDBACK_OVER(mode) FACTOR(mode, 59, "feedback_over", "Divides feedback from X5.")
#define ENGAGE_RAMP(mode) \
    RAMP_TIME(mode, 52, 0, "engage_ramp", "Ramp for engaging and releasing; 0 for none.")
#define MASTER_SPEED(mode) \
    MODE(mode, 55, I16, READING, 0, 0, 0, "master_speed", "The master's speed after the ratio.", RPM)
#define SLIP(mode) \
    MODE(mode, 58, I16, KEPT, -6000, 6000, 0, "slip_speed", "Added to the master's speed.", RPM)
#define WINDOW(mode) \
    MODE(mode, 56, I16, KEPT, 0, 32767, 100, "error_window", "Error that sets b70.5.", COUNTS)
#define GAIN(mode) \
    MODE(mode, 57, I16, KEPT, 0, 32000, 100, "position_gain", "Speed in rpm for 256 counts of error.")

#define X5_FEEDBACK BIT(1, "x5_feedback", "The position comes from X5, not from the resolver.")
#define LOCKED STATE(2, "locked", "The engaging ramp has reached the master's speed.")
#define FOLLOWING_ERROR \
    {"following_error", 5, 1, "The error has exceeded Pr56. The user clears it.", LIVE}
#define FEED_FORWARD BIT(6, "feed_forward", "Adds the reference's speed to the position loop's.")
#define ENGAGE BIT(8, "engage", "The motor follows X5.")
#define ZERO COMMAND(10, "zero", "Zeroes the position and the reference.")
#define ALIGN COMMAND(11, "align", "Sets the position and the reference to Pr28.")
#define CANCEL_ERROR COMMAND(12, "cancel_error", "Sets the reference to the position.")

#define POSITION_MODES (IN(9) | IN(10) | IN(11) | IN(12) | IN(13) | IN(15))

PB(70, 0x62, U16, KEPT, 0, "mode_bits", "Not used by this mode.",
   .modes = (IN(LVD_MODE_COUNT) - 1) & ~(IN(8) | POSITION_MODES)),
MODE_BITS(8, 0,
    COMMAND(0, "shuttle", "Runs back and forth over the stroke while it is set."),
    COMMAND(1, "jog_forward", "Turns at Pr50 while it is set."),
    COMMAND(2, "jog_back", "Turns backwards at Pr50 while it is set."),
    COMMAND(3, "test_wiring", "Tests the wiring, turning the motor, which must be unloaded."),
    BIT(5, "test_oscillation", "Adds every count that the shaft moves to Pr64:65.")),
MODE_BITS(9, 0,
    X5_FEEDBACK,
    COMMAND(2, "clear_distance", "Zeroes Pr64:65."),
    BIT(4, "backward", "The next move is negative."),
    FOLLOWING_ERROR, FEED_FORWARD,
    STATE(7, "moving", "A profile is running."),
    COMMAND(8, "start", "Prepares a move and runs it."),
    BIT(9, "distance_from_x5", "Each pulse on X5 adds Pr50 to Pr64:65."),
    ZERO, ALIGN, CANCEL_ERROR,
    COMMAND(13, "run_prepared", "Runs the move that was last prepared."),
    COMMAND(15, "prepare", "Prepares a move, even while another runs.")),
MODE_BITS(10, LVD_FEED_FORWARD,
    LOCKED,
    BIT(3, "hold_position", "Holds the position in Pr60:61 while released."),
    FOLLOWING_ERROR, FEED_FORWARD, ENGAGE, ZERO),
MODE_BITS(11, 0, FOLLOWING_ERROR, FEED_FORWARD, ENGAGE, ZERO, ALIGN, CANCEL_ERROR),
MODE_BITS(12, 0, STATE(5, "following_error", "The shaft is not resting within Pr56 of Pr54.")),
MODE_BITS(13, LVD_FEED_FORWARD,
    STATE(0, "moving", "The positioner has not reached Pr68:69."),
    LOCKED,
    STATE(4, "backward", "The positioner's move is negative."),
    FOLLOWING_ERROR, FEED_FORWARD,
    BIT(7, "move_feed_forward", "Adds the positioner's speed to the position loop's."),
    ENGAGE, ZERO,
    COMMAND(11, "align", "Sets the reference and the positioner to the motor's position.")),
MODE_BITS(15, 0,
    X5_FEEDBACK,
    BIT(2, "reply_to_sync0", "Sends the position after a sync of type 0."),
    BIT(3, "real_time", "SBCCAN runs in real-time mode, after b42.3."),
    BIT(4, "half_rate", "Real-time mode uses 500 kbit/s, not 1 Mbit/s."),
    FOLLOWING_ERROR,
    BIT(6, "reply_to_sync1", "Sends the position after a sync of type 1."),
    BIT(7, "sample_at_sync", "Samples the position at the sync, not at the loop's last period."),
    COMMAND(8, "sync", "Makes Pr55 and Pr64:65 active, and samples the position."),
    BIT(9, "virtual_master", "Pr51 drives the cam, not X5."),
    ZERO, ALIGN, CANCEL_ERROR,
    COMMAND(13, "end_cam", "Stops the cam at the end of its module."),
    COMMAND(14, "cam32", "Runs the cam of 32 points while it is set."),
    COMMAND(15, "cam128", "Runs the cam of 128 points while it is set.")),

OTHERS(50, IN(1) | IN(2) | IN(8) | POSITION_MODES),
SPEED(1, 50, 3000, "max_speed", "Speed at which the torque gives way."),
SPEED(2, 50, 3000, "max_speed", "Speed at which the acceleration ends."),
SPEED(8, 50, 100, "jog_speed", "Speed for b70.1 and b70.2."),
MODE(9, 50, I16, KEPT, 0, 0, 1, "pulse_counts", "Distance for each pulse on X5.", COUNTS),
CORRECTION(10, 200),
CORRECTION(11, 3000),
MODE(12, 50, I16, KEPT, 0, 500, 200, "max_speed", "Speed of the approach.", RPM),
CORRECTION(13, 3000),
CORRECTION(15, 3000),

OTHERS(51, IN(8) | IN(9) | IN(10) | IN(11) | IN(13) | IN(15)),
SPEED(8, 51, 1000, "stroke_speed", "Speed of the shuttle."),
RAMP_TIME(9, 51, 2, "move_ramp", "Both ramps of a move."),
RATIO_TIMES(10),
MODE(11, 51, I16, KEPT, 0, 4096, 1, "pulse_counts", "Travel for each pulse on X5.", COUNTS),
RATIO_TIMES(13),
MODE(15, 51, I16, KEPT, 0, 20000, 0, "master_rate",
     "Speed of the cam's virtual master: rpm x 524288 / 234375."),

OTHERS(52, IN(8) | IN(9) | IN(10) | IN(12) | IN(13) | IN(15)),
MODE(8, 52, I16, KEPT, 0, 32767, 30, "stroke", "Travel of the shuttle.", .unit = "rev"),
SPEED(9, 52, 1000, "move_speed", "Top speed of a move."),
ENGAGE_RAMP(10),
RAMP_TIME(12, 52, 2, "approach_ramp", "Ramp to the speed of the approach."),
ENGAGE_RAMP(13),
MODE(15, 52, U16, LIVE, 0, 0, 0, "can_command", "The master's word to the PLC program."),

OTHERS(53, IN(8) | IN(10) | IN(13) | IN(15)),
MODE(8, 53, I16, KEPT, 1, 3, 1, "start_point", "Where in its stroke the shuttle starts.",
     PARAM_CHOICES({1, "negative end"}, {2, "middle"}, {3, "positive end"})),
RATIO_OVER(10),
RATIO_OVER(13),
MODE(15, 53, U16, LIVE, 0, 0, 0, "can_state", "The PLC program's byte to the master."),

OTHERS(54, IN(8) | IN(12) | IN(13) | IN(15)),
MODE(8, 54, I16, KEPT | LVD_TENTHS, 0, 32767, 1, "pause", "Rest at each end of the stroke.",
     .unit = "s", .scale = 0.1F),
MODE(12, 54, I16, KEPT, 0, 4095, 0, "angle", "The value of Pr28 at which to stop.", COUNTS),
SPEED(13, 54, 1000, "move_speed", "Top speed of the positioner."),
MODE(15, 54, I16, LIVE, -LVD_MAX_RPM, LVD_MAX_RPM, 0, "feed_speed", "Feed-forward in force.", RPM),

OTHERS(55, IN(2) | IN(8) | IN(10) | IN(13) | IN(15)),
MODE(2, 55, I16, READING | LVD_THOUSANDTHS, 0, 0, 30000, "ramp", "The ramp that Pr7 asks for.", RAMP),
MODE(8, 55, I16, READING, 0, 0, 0, "deviation",
     "Speed error summed over the last stroke. The best Pr17 makes it least.", COUNTS),
MASTER_SPEED(10),
MASTER_SPEED(13),
MODE(15, 55, I16, LIVE, -LVD_MAX_RPM, LVD_MAX_RPM, 0, "next_feed_speed",
     "Feed-forward from the next sync on.", RPM),

OTHERS(56, IN(8) | POSITION_MODES),
MODE(8, 56, I16, READING, 0, 0, 0, "answer", "What Pr57 asks for."),
WINDOW(9), WINDOW(10), WINDOW(11), WINDOW(12), WINDOW(13), WINDOW(15),

OTHERS(57, IN(8) | POSITION_MODES),
MODE(8, 57, I16, KEPT, 0, 5, 0, "question", "Selects what Pr56 shows.", PARAM_CHOICES(
    {0, "verdict of the wiring test"}, {1, "poles that the test found"},
    {2, "the Pr30 that the test found"}, {3, "digital inputs"}, {4, "heat sink in degrees C"},
    {5, "low word of the X5 counter"})),
GAIN(9), GAIN(10), GAIN(11), GAIN(12), GAIN(13), GAIN(15),

OTHERS(58, IN(9) | IN(10) | IN(13) | IN(15)),
FEEDBACK_TIMES(9), SLIP(10), SLIP(13), FEEDBACK_TIMES(15),

OTHERS(59, IN(9) | IN(13) | IN(15)),
FEEDBACK_OVER(9),
RAMP_TIME(13, 59, 2, "move_ramp", "Both ramps of the positioner."),
FEEDBACK_OVER(15),

PR(60, AT(60), U16, LIVE, 0, 0, 0, NULL, "Low word."),
LONG(60, 61, AT(60), LIVE, "reference", "Reference of the position loop.", COUNTS),
PR(61, AT(61), I16, LIVE, 0, 0, 0, NULL, "High word."),
PR(62, AT(62), U16, LIVE, 0, 0, 0, NULL, "Low word."),
LONG(62, 63, AT(62), LIVE, "position", "Motor position, 4096 counts a turn.", COUNTS),
PR(63, AT(63), I16, LIVE, 0, 0, 0, NULL, "High word."),

OTHERS(64, IN(8) | IN(9) | IN(13) | IN(15)),
LOW(8, 64, LIVE), LOW(9, 64, KEPT), LOW(13, 64, READING), LOW(15, 64, LIVE),
OTHERS_LONG(64, 65, IN(8) | IN(9) | IN(13) | IN(15)),
MODE_LONG(8, 64, 65, LIVE, "oscillation", "Travel summed while b70.5 is set."),
MODE_LONG(9, 64, 65, LIVE, "distance", "Length of a move. Its sign is ignored."),
MODE_LONG(13, 64, 65, READING, "move_position", "Where the positioner is."),
MODE_LONG(15, 64, 65, LIVE, "next_reference", "Reference from the next sync on."),
OTHERS(65, IN(8) | IN(9) | IN(13) | IN(15)),
HIGH(8, 65, LIVE), HIGH(9, 65, KEPT), HIGH(13, 65, READING), HIGH(15, 65, LIVE),

OTHERS(66, IN(15)), LOW(15, 66, LIVE),
OTHERS_LONG(66, 67, IN(15)),
MODE_LONG(15, 66, 67, LIVE, "sampled_position", "Position at the last sync."),
OTHERS(67, IN(15)), HIGH(15, 67, LIVE),

OTHERS(68, IN(9) | IN(13) | IN(15)),
LOW(9, 68, READING), LOW(13, 68, LIVE), LOW(15, 68, KEPT),
OTHERS_LONG(68, 69, IN(9) | IN(13) | IN(15)),
MODE_LONG(9, 68, 69, READING, "target", "Where the latest move ends."),
MODE_LONG(13, 68, 69, LIVE | PARAM_COMMAND, "target", "Where the positioner is to go."),
MODE_LONG(15, 68, 69, LIVE, "master_module", "The master's travel over one cycle of the cam."),
OTHERS(69, IN(9) | IN(13) | IN(15)),
HIGH(9, 69, READING), HIGH(13, 69, LIVE), HIGH(15, 69, KEPT),
