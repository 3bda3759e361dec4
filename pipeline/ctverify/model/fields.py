"""Every input, declared once. The reader, the blank workbook, the report and the docs all come from here."""

from dataclasses import dataclass
from enum import StrEnum
from functools import partial

from ctverify.formula.expr import Quantity


class Group(StrEnum):
    IDENTITY = "Identity"
    NAMEPLATE = "Nameplate"
    CIRCUIT = "Secondary circuit"
    FUNCTION = "Function"
    ZONE = "Differential zone"
    IN_SERVICE = "Diff6T settings in service"
    LINE = "Line"
    SYSTEM = "System"
    EQUIPMENT = "Equipment"
    SIMULATION = "Simulation"
    VT = "Voltage transformer"


# Who usually holds a missing value, after CT194 fig. 31.
HOLDERS = {
    Group.NAMEPLATE: "CT maker",
    Group.CIRCUIT: "switchboard designer",
    Group.FUNCTION: "protection plan designer",
    Group.ZONE: "protection plan designer",
    Group.LINE: "network designer",
    Group.SYSTEM: "network designer",
    Group.EQUIPMENT: "network designer or plant maker",
    Group.VT: "VT maker or switchboard designer",
}


class Worse(StrEnum):
    """The direction in which a value makes a winding less adequate."""

    MORE = "more"
    LESS = "less"
    EITHER = "either"


@dataclass(frozen=True, eq=False)
class Field(Quantity):
    """An input. A number outside `span` is implausible; a field with no span holds text."""

    heading: str
    group: Group
    span: tuple[float, float] | None = None
    default: float | None = None
    choices: tuple[str, ...] = ()
    worse: Worse = Worse.EITHER


FIELDS: dict[str, Field] = {}
_group = Group.IDENTITY


def _number(
    name: str,
    heading: str,
    symbol: str,
    unit: str,
    low: float,
    high: float,
    label: str,
    default: float | None = None,
    worse: Worse = Worse.EITHER,
) -> Field:
    return FIELDS.setdefault(name, Field(name, symbol, unit, label, heading, _group, (low, high), default, worse=worse))


# More of a demand is worse, and less of a rating.
_demand, _rating = partial(_number, worse=Worse.MORE), partial(_number, worse=Worse.LESS)


def _text(name: str, heading: str, label: str, choices: tuple[str, ...] = ()) -> Field:
    return FIELDS.setdefault(name, Field(name, heading, "", label, heading, _group, choices=choices))


YES_NO = ("yes", "no")
OVERCURRENT = ("50", "51", "67", "67DT", "50BF")
EARTH_FAULTS = ("50N", "51N", "67N")
DIFFERENTIALS = ("87B", "87T", "87M", "87G", "87N", "87L")
PROTECTIONS = (*OVERCURRENT, *EARTH_FAULTS, *DIFFERENTIALS, "21")
# The duties that only a VT has. Its winding may also serve any of PROTECTIONS, "metering" and "spare".
SOME_PROTECTION = "protection"
VT_PROTECTIONS = ("27", "59", "59N", "25", "81", "32", "24", "40", "47", "78", SOME_PROTECTION)
TARIFF = "tariff"
METHODS = ("high impedance", "pilot wire", "biased differential", "no saturation", "full fault")
APPLICATIONS = (
    "line",
    "generator incomer",
    "transformer incomer",
    "transformer feeder",
    "capacitor feeder",
    "motor feeder",
    "fused motor feeder",
    "generator-transformer block",
    "converter transformer",
    "converter output",
)

# fmt: off
CT = _text("ct", "CT", "Name of the CT, unique in its bay")
CORE = _text("core", "Core", "Number of the secondary winding; 1 if blank")
BAY = _text("bay", "Bay", "Bay or panel, for grouping in the report")
BUS = _text("bus", "Bus", "Busbar whose voltage and fault levels apply")
EQUIPMENT = _text("equipment", "Equipment", "Protected transformer, machine or line")
CABLE = _text("cable", "Cable", "Number of a secondary cable; a core's cables are in series")
CABLE_FROM = _text("cable_from", "From", "Where that cable starts")
CABLE_TO = _text("cable_to", "To", "Where that cable ends")

_group = Group.NAMEPLATE
RATIO = _text("ratio", "Ratio", "Such as 800/1, or 2000-1000-500/1 with taps")
PRIMARY = _number("rated_primary_a", "Primary (A)", "I_pn", "A", 0.05, 100_000, "Rated primary current")
SECONDARY = _number("secondary_a", "Secondary (A)", "I_sn", "A", 0.01, 25, "Rated secondary current")
TAP = _number("tap_a", "Tap (A)", "I_pn", "A", 0.05, 100_000, "Primary current of the tap in use")
CLASS = _text("class", "Class", "Accuracy class, such as 5P20, PX, C400, TPY or 0.5FS5",
              ("5P10", "5P20", "5P30", "10P10", "10P20", "PX", "TPX", "TPY", "TPZ", "C400", "C800", "0.2S", "0.5FS5"))
CT_TYPE = _text("ct_type", "CT type", "Blank for a phase CT", ("phase", "core balance", "Rogowski"))
PHASE = _text("phase", "Phase", "Where a row is one CT of a set: its phase, or N")
CT_COUNT = _demand("ct_count", "Number of CTs", "n_CT", "", 1, 200, "CTs that this row stands for")
ALF = _rating("alf", "ALF", "ALF", "", 1, 200, "Rated accuracy limit factor")
FS = _demand("fs", "FS", "FS", "", 1, 100, "Rated instrument security factor")
C_VOLTAGE = _rating("c_voltage_v", "C voltage (V)", "V_c", "V", 5, 5000, "IEEE class terminal voltage")
RATED_VA = _rating("rated_va", "Burden (VA)", "S_n", "VA", 0.1, 1000, "Rated burden")
RATED_OHM = _rating("rated_burden_ohm", "Burden (ohm)", "R_n", "Ω", 0.004, 1000, "Rated burden as a resistance")
RCT = _demand("rct_ohm", "Rct (ohm)", "R_ct", "Ω", 0.0001, 500, "Secondary winding resistance at 75 °C")
RCT_TEMPERATURE = _rating("rct_temperature_c", "Rct temperature (C)", "T_ct", "°C", -40, 200,
                          "Temperature at which Rct is stated, if not 75 °C")
VK = _rating("knee_v", "Vk (V)", "V_k", "V", 0.5, 50_000, "Knee-point voltage")
VK_SLOPE = _rating("vk_slope_a", "Vk per ohm (A)", "a", "A", 0.01, 50_000, "Factor a of a knee given as a·Rct + b")
VK_OFFSET = _rating("vk_offset_v", "Vk offset (V)", "b", "V", 0, 50_000, "Term b of a knee given as a·Rct + b")
ACTUAL_VK = _demand("actual_knee_v", "Actual Vk (V)", "V_k,act", "V", 0.5, 50_000,
                    "Knee voltage as measured, where Vk is the least that is guaranteed")
IO = _demand("io_ma", "Io (mA)", "I_o", "mA", 0.2, 10_000, "Exciting current")
IO_AT = _text("io_at", "Io at", "Where Io is stated: Vk (if blank), Vk/2, or volts", ("Vk", "Vk/2"))
IO_AT_SHARE = _rating("io_at_vk", "Io at (xVk)", "x_o", "", 0.05, 1.5, "Share of Vk at which Io is stated", 1)
IO_AT_V = _rating("io_at_v", "Io at (V)", "V_o", "V", 1.6, 50_000, "Voltage at which Io is stated")
ITH = _rating("ith_ka", "Ith (kA)", "I_th", "kA", 0.05, 300, "Rated short-time thermal current")
ITH_TIME = _rating("ith_time_s", "Ith time (s)", "t_th", "s", 0.1, 10, "Rated duration of Ith", 1)
IDYN = _rating("idyn_ka", "Idyn (kA)", "I_dyn", "kA", 0.1, 800, "Rated dynamic current, peak")
UM = _rating("um_kv", "Um (kV)", "U_m", "kV", 0.1, 1200, "Highest voltage for equipment")
RATING_FACTOR = _rating("rating_factor", "Rating factor", "RF", "", 0.5, 5, "Continuous thermal rating factor", 1)
KSSC = _rating("kssc", "Kssc", "K_ssc", "", 1, 500, "Rated symmetrical short-circuit current factor")
KTD = _rating("ktd", "Ktd", "K_td", "", 0.5, 500, "Rated transient dimensioning factor")
TS = _number("ts_ms", "Ts (ms)", "T_s", "ms", 11, 1e6, "Secondary loop time constant")
REMANENCE = _demand("remanence_pct", "Remanence (%)", "r", "%", 0, 99, "Remanence", 0)
RANGE_FROM = _demand("range_from_a", "Range from (A)", "I_low", "A", 0, 100_000, "Bottom of a sensor's range", 0)
RANGE_TO = _rating("range_to_a", "Range to (A)", "I_high", "A", 1, 100_000, "Top of a sensor's current range")

_group = Group.CIRCUIT
LEAD_LENGTH = _demand("lead_length_m", "Lead length (m)", "L", "m", 0, 10_000, "Lead length, one way")
LOOP_LENGTH = _demand("loop_length_m", "Loop length (m)", "L_loop", "m", 0, 20_000, "Lead length, out and back")
LEAD_SIZE = _rating("lead_size_mm2", "Lead size (mm2)", "A_l", "mm²", 0.2, 300, "Conductor cross-section")
LEAD_RUNS = _rating("lead_runs", "Leads in parallel", "n_par", "", 1, 12, "Conductors in parallel in each lead")
LEAD_PER_KM = _demand("lead_ohm_per_km", "Lead resistance (ohm/km)", "r_20", "Ω/km", 0.05, 100,
                      "Conductor resistance at 20 °C")
LEAD_PER_KM_AT = _rating("lead_resistance_at_c", "Lead resistance at (C)", "T_r", "°C", -40, 200,
                         "Temperature at which the conductor resistance is stated, if not 20 °C")
LEAD_COEFFICIENT = _demand("lead_coefficient", "Temperature coefficient (1/K)", "α", "1/K", 0.001, 0.01,
                           "Temperature coefficient of the conductor", 0.00393)
LEAD_LOOP = _demand("lead_loop_ohm", "Lead loop (ohm)", "R_l", "Ω", 0, 500, "Lead resistance, out and back")
LEAD_ONE_WAY = _demand("lead_one_way_ohm", "Lead one way (ohm)", "R_l1", "Ω", 0, 250, "Resistance of one lead")
LEAD_TEMPERATURE = _demand("lead_temperature_c", "Lead temperature (C)", "T", "°C", -40, 200, "Lead temperature", 75)
RESISTIVITY = _demand("resistivity", "Resistivity (ohm mm2/m)", "ρ", "Ω·mm²/m", 0.01, 0.06,
                      "Plain resistivity, used with no temperature correction")
OTHER_VA = _demand("other_burden_va", "Other burden (VA)", "S_o", "VA", 0, 500, "Other burden in the loop")
OTHER_OHM = _demand("other_burden_ohm", "Other burden (ohm)", "R_o", "Ω", 0, 500, "Other resistance in the loop")
CONNECTED_VA = _demand("connected_burden_va", "Connected burden (VA)", "S_c", "VA", 0, 1000,
                       "All the devices in the loop; with no lead data, the leads too")
CONNECTED_OHM = _demand("connected_burden_ohm", "Connected burden (ohm)", "R_c", "Ω", 0, 1000,
                        "The same as a resistance")
CT_CONNECTION = _text("ct_connection", "CT connection", "How the three phases' CTs are connected", ("wye", "delta"))
BURDEN_REACTANCE = _demand("burden_reactance_ohm", "Burden reactance (ohm)", "X_b", "Ω", 0, 500, "Burden reactance", 0)
FED_FROM = _text("fed_from", "Fed from",
                 "For an interposing CT, the core that feeds it, as CT/Core; for a summation CT, several, with +")
PRIMARY_OHM = _demand("primary_resistance_ohm", "Primary resistance (ohm)", "R_pri", "Ω", 0, 500,
                      "Primary winding resistance of an interposing CT")

_group = Group.FUNCTION
FUNCTION = _text("function", "Function", "ANSI number or words", (*PROTECTIONS, "metering", "spare"))
RELAY = _text("relay", "Relay", "Relay type; `ctverify relays` lists those with a rule")
METHOD = _text("method", "Method", "A general method, which is checked beside any rule of the relay's", METHODS)
RELAY_OPTIONS = _text("relay_options", "Relay options", "The relay's own choices; `ctverify relays NAME` lists them")
CURVE = _text("curve", "Curve", "Time characteristic, which names the function where none is stated",
              ("inverse", "definite"))
RELAY_RATED = _number("relay_rated_a", "Relay rated current (A)", "I_rn", "A", 0.01, 25, "Rated current of the relay")
RELAY_VA = _demand("relay_va", "Relay burden (VA)", "S_p", "VA", 0, 200, "Relay burden at rated current")
RELAY_OHM = _demand("relay_ohm", "Relay burden (ohm)", "R_p", "Ω", 0, 50_000, "Relay input resistance")
DEVICE_COUNT = _demand("device_count", "Number of devices", "n_dev", "", 0, 200,
                       "Like devices on this row, each with the burden beside it")
EARTH_INPUT = _demand("earth_input_ohm", "Earth input (ohm)", "R_h", "Ω", 0, 50_000, "Earth-fault input resistance", 0)
EARTH_INPUT_VA = _demand("earth_input_va", "Earth input (VA)", "S_h", "VA", 0, 200,
                         "Burden of the earth-fault input at its setting")
SETTING = _number("setting_a", "Setting (A primary)", "I_s", "A", 0.01, 500_000, "Setting in primary amperes")
SETTING_SECONDARY = _number("setting_secondary_a", "Setting (A secondary)", "I_r", "A", 0.0005, 1000,
                            "Setting in secondary amperes")
SETTING_MULTIPLE = _number("setting_xin", "Setting (xIn)", "m_s", "", 0.0005, 200, "Setting in multiples of CT rating")
SETTING_V = _number("setting_v", "Setting (V)", "V_set", "V", 1, 3000, "Setting of a voltage-operated relay")
OPERATING = _number("primary_operating_a", "Primary operating current (A)", "I_op,set", "A", 0.01, 500_000,
                    "Primary current at which the protection operates")
SAFETY_FACTOR = _demand("safety_factor", "Safety factor", "s", "", 0.1, 20, "Safety factor", 2)
WITHSTAND = _rating("withstand_xin", "Withstand (xIn)", "m_w", "", 1, 500, "Short-time withstand of the instrument")
SATURATION_FREE = _demand("saturation_free_ms", "Saturation-free time (ms)", "t", "ms", 0.5, 5000,
                          "Time that the relay needs without saturation")
FIRST_FAULT = _demand("first_fault_ms", "First fault (ms)", "t_1", "ms", 5, 5000, "Duration of the first fault")
DEAD_TIME = _rating("dead_time_ms", "Dead time (ms)", "t_d", "ms", 20, 600_000, "Dead time before reclosing")
PILOT_N = _number("pilot_n", "Pilot N", "N", "", 0.01, 1000, "Pilot-wire relay constant N")
PILOT_KT = _number("pilot_kt", "Pilot kt", "k_t", "", 0.01, 1000, "Pilot-wire relay constant kt")
PILOT_X = _number("pilot_x", "Pilot X", "X", "", 0.01, 100, "Pilot-wire relay constant X")
PILOT_IO_LIMIT = _rating("pilot_io_limit_ma", "Pilot Io limit (mA)", "I_o,max", "mA", 0.2, 10_000,
                         "Highest exciting current that the relay allows, at the voltage where Io is stated")

_group = Group.ZONE
ZONE = _text("zone", "Zone", "Name of the differential zone")
SIDE = _text("side", "Side", "Side of the protected object", ("HV", "LV", "TV", "line", "neutral"))
WINDING = _text("winding", "Winding", "Power winding on this side", ("star", "delta"))
IN_PARALLEL = _demand("cts_in_parallel", "CTs in parallel", "m", "", 1, 200, "CTs that this row stands for", 1)
THROUGH_FAULT = _demand("through_fault_ka", "Through fault (kA)", "I_thr", "kA", 0.005, 300, "Highest through fault")
THROUGH_XR = _demand("through_xr", "Through X/R", "XR_thr", "", 0.05, 500, "X/R of the through fault")
ARRANGEMENT = _text("arrangement", "Arrangement", "Breakers on this side or at this end",
                    ("single breaker", "breaker and a half", "ring", "double breaker"))
CONTRIBUTION = _demand("contribution_ka", "Contribution (kA)", "I_con", "kA", 0, 300,
                       "This circuit's highest contribution to an internal fault")
K = _number("k", "k", "k", "", 0.01, 2, "Stabilising factor as set")
RST = _number("rst_ohm", "Rst (ohm)", "R_st", "Ω", 0, 200_000, "Stabilising resistor as fitted")
LIMITER = _text("limiter", "Limiter", "Voltage limiter: yes, no, or its type", YES_NO)
LIMITER_MA = _demand("limiter_ma", "Limiter current (mA)", "I_lim", "mA", 0, 2000, "Limiter current at the setting", 0)
INFEED_SHARE = _number("infeed_share_pct", "Infeed share (%)", "p", "%", 0, 100, "Share of fault power fed this way")
LINE_ENDS = _number("line_ends", "Line ends", "n_end", "", 2, 6, "Ends of the protected line")
PHASE_SHIFT = _number("phase_shift_h", "Phase shift (clock)", "h_x", "", 0, 11, "Shift that interposing CTs undo", 0)
SLOPE = _number("slope_pct", "Slope (%)", "k_slope", "%", 2, 200, "Slope of a biased relay, for the simulation", 30)

_group = Group.IN_SERVICE
SCALING_SET = _number("scaling_set", "Scaling", "u_set", "", 0.05, 20, "Protected-unit scaling on this side, as set")
STARTING_RATIO_SET = _number("starting_ratio_set_pct", "Starting ratio (%)", "S_set", "%", 1, 100, "Starting ratio")
BASIC_SET = _number("basic_setting_set_pct", "Basic setting (%)", "P_set", "%", 1, 100, "Basic setting")
TURN_POINT_SET = _number("turn_point_2_set", "Turn-point 2", "I_tp2", "", 0.5, 10, "Second turning point")
SECOND_HARMONIC_SET = _number("second_harmonic_set_pct", "Second harmonic (%)", "h_2", "%", 0, 100,
                              "Second-harmonic blocking; 0 for off")
INSTANTANEOUS_SET = _number("instantaneous_set", "Instantaneous (xIn)", "I_inst", "", 1, 100, "Instantaneous stage")

_group = Group.LINE
ZONE1_FAULT = _demand("zone1_fault_ka", "Zone 1 fault (kA)", "I_z1", "kA", 0.005, 300, "Fault at the reach point")
ZONE1_EARTH_FAULT = _demand("zone1_earth_fault_ka", "Zone 1 earth fault (kA)", "I_z1,e", "kA", 0.005, 300,
                            "Earth fault at the reach point")
REVERSE_FAULT = _demand("reverse_fault_ka", "Reverse fault (kA)", "I_rev", "kA", 0, 300, "Close-up reverse fault")
ZONE1_XR = _demand("zone1_xr", "Zone 1 X/R", "XR_z1", "", 0.05, 500, "X/R for a fault at the reach point")
LINE_LENGTH = _number("line_length_km", "Line length (km)", "L_line", "km", 0.01, 2000, "Length of the line")
LINE_R = _number("line_r_ohm_per_km", "Line R (ohm/km)", "r_line", "Ω/km", 0.001, 10, "Line resistance")
LINE_X = _number("line_x_ohm_per_km", "Line X (ohm/km)", "x_line", "Ω/km", 0.001, 10, "Line reactance")
LINE_R0 = _number("line_r0_ohm_per_km", "Line R0 (ohm/km)", "r_0", "Ω/km", 0.001, 20, "Zero-sequence line resistance")
LINE_X0 = _number("line_x0_ohm_per_km", "Line X0 (ohm/km)", "x_0", "Ω/km", 0.001, 20, "Zero-sequence line reactance")
REACH = _number("reach_pct", "Reach (%)", "z_1", "%", 5, 200, "Zone 1 reach", 80)

_group = Group.SYSTEM
FREQUENCY = _number("frequency_hz", "Frequency (Hz)", "f", "Hz", 16, 65, "System frequency", 50)
VOLTAGE = _number("voltage_kv", "Voltage (kV)", "U", "kV", 0.1, 1200, "System voltage, phase to phase")
PHASE_FAULT = _demand("phase_fault_ka", "Isc (kA)", "I_sc", "kA", 0.01, 300, "Highest phase fault current")
FAULT_POWER = _demand("fault_mva", "Fault level (MVA)", "S_k", "MVA", 0.1, 200_000, "Highest fault power")
EARTH_FAULT = _demand("earth_fault_ka", "Earth fault (kA)", "I_ef", "kA", 0, 300, "Highest earth fault current")
MIN_FAULT = _rating("min_fault_ka", "Min fault (kA)", "I_min", "kA", 0.001, 200, "Lowest fault current to be detected")
XR = _demand("xr", "X/R", "XR", "", 0.05, 500, "X/R of the source")
EARTH_XR = _demand("earth_xr", "Earth X/R", "XR_e", "", 0.01, 500, "X/R of the source in an earth fault")
EARTHING = _text("earthing", "Earthing", "How the system's neutral is earthed",
                 ("solid", "impedance", "isolated", "resonant"))
TP = _demand("tp_ms", "Tp (ms)", "T_p", "ms", 1, 2000, "Primary time constant")
FAULT_DURATION = _demand("fault_duration_s", "Fault duration (s)", "t_f", "s", 0.01, 10, "Longest fault duration", 1)

_group = Group.EQUIPMENT
APPLICATION = _text("application", "Application", "What the bay feeds or is fed by", APPLICATIONS)
LOAD = _demand("load_a", "Load (A)", "I_load", "A", 0.05, 100_000, "Highest continuous current")
RATING = _number("rating_mva", "Rating (MVA)", "S", "MVA", 0.005, 3000, "Rated power")
HV = _number("hv_kv", "HV (kV)", "U_HV", "kV", 0.1, 1200, "Rated voltage, HV winding")
LV = _number("lv_kv", "LV (kV)", "U_LV", "kV", 0.1, 1200, "Rated voltage, LV winding")
TV = _number("tv_kv", "TV (kV)", "U_TV", "kV", 0.1, 1200, "Rated voltage, third winding")
IMPEDANCE = _rating("z_pct", "Z (%)", "Z", "%", 1, 60, "Short-circuit impedance")
VECTOR_GROUP = _text("vector_group", "Vector group", "Such as YNd11, or YNyn0d11 with three windings")
TAP_RANGE = _demand("tap_range_pct", "Tap range (%)", "Δ_tap", "%", 0, 40, "Tap changer range, the larger side")
TAP_COMPENSATED = _text("tap_compensated", "Tap compensated", "Whether the relay follows the tap position", YES_NO)
NO_LOAD = _demand("no_load_pct", "No-load (%)", "P′", "%", 0, 50, "No-load current at the highest voltage", 10)
GENERATOR_BREAKER = _text("generator_breaker", "Generator breaker", "Whether a block has one", YES_NO)
AUXILIARY = _demand("auxiliary_mva", "Unmeasured auxiliary (MVA)", "S_aux", "MVA", 0, 300,
                    "Auxiliary load that is fed from inside the zone, with no CTs of its own")
UPSTREAM = _demand("upstream_mva", "Upstream (MVA)", "S_u", "MVA", 0.1, 200_000, "Fault power upstream")
SUBTRANSIENT = _rating("xd_pct", "Xd'' (%)", "X″", "%", 2, 80, "Subtransient reactance", 15)
STARTING_CURRENT = _demand("starting_a", "Starting current (A)", "I_st", "A", 1, 200_000, "Motor starting current")

_group = Group.SIMULATION
SATURATION_V = _rating("saturation_v", "Saturation voltage (V)", "V_sat", "V", 0.5, 60_000,
                       "Voltage at 10 A of exciting current")
SATURATION_SLOPE = _number("saturation_slope", "Saturation slope", "S_exc", "", 2, 1000,
                           "Inverse slope of the saturated excitation curve", 22)

# A VT's winding also has Core, Class, Burden, Function, Relay, the leads and the system's data, as a CT's core has.
_group = Group.VT
VT = _text("vt", "VT", "Name of the voltage transformer")
VT_RATIO = _text("vt_ratio", "VT ratio", "Such as 132000/√3 : 110/√3, or 11 kV/110 V")
VT_PRIMARY = _number("vt_primary_v", "VT primary (V)", "U_1", "V", 50, 1_300_000, "Rated primary; before any /√3")
VT_SECONDARY = _number("vt_secondary_v", "VT secondary (V)", "U_2", "V", 20, 500,
                       "Rated secondary voltage; before any /√3 or /3")
VT_CONNECTION = _text("vt_connection", "VT connection", "Of the primary, where the ratio does not show it",
                      ("phase to earth", "phase to phase", "neutral"))
BURDEN_RANGE = _text("burden_range", "Burden range", "I holds its class from no burden, II from a quarter", ("I", "II"))
LEAST_VA = _demand("least_va", "Least burden (VA)", "S_low", "VA", 0, 1000, "Least burden that the maker has agreed")
VOLTAGE_FACTOR = _rating("voltage_factor", "Voltage factor", "F_v", "", 1, 3, "Rated voltage factor")
VOLTAGE_FACTOR_TIME = _rating("voltage_factor_time_s", "Voltage factor time (s)", "t_v", "s", 1, 1e9,
                              "Time for which the voltage factor holds")
THERMAL_VA = _rating("thermal_va", "Thermal burden (VA)", "S_th", "VA", 1, 20_000, "Thermal limiting output")
SIMULTANEOUS_VA = _rating("simultaneous_va", "Simultaneous burden (VA)", "S_sim", "VA", 1, 5000,
                          "Rated burden of all the windings together")
DROP_LIMIT = _rating("drop_limit_pct", "Drop limit (%)", "ΔU_max", "%", 0.01, 10, "Highest voltage drop allowed")
VT_CIRCUIT = _text("vt_circuit", "VT circuit", "Whether the current returns by a second lead", ("loop", "four-wire"))
MCB_A = _number("mcb_a", "MCB (A)", "I_MCB", "A", 0.1, 63, "Rated current of the secondary MCB")
MCB_CURVE = _text("mcb_curve", "MCB curve", "Its tripping curve", ("B", "C", "D", "K", "Z"))
MCB_TRIP = _demand("mcb_trip_a", "MCB trip (A)", "I_mag", "A", 0.3, 1500, "Current that works its magnetic release")
MCB_OHM = _demand("mcb_ohm", "MCB resistance (ohm)", "R_MCB", "Ω", 0, 20, "Resistance of the MCB, fuses and contacts")
VT_OHM = _demand("vt_ohm", "VT impedance (ohm)", "Z_VT", "Ω", 0, 50, "Short-circuit impedance, from the secondary")
DAMPING_OHM = _number("damping_ohm", "Damping resistor (ohm)", "R_d", "Ω", 1, 5000, "Resistor in the open delta")
DAMPING_W = _rating("damping_w", "Damping resistor (W)", "P_d", "W", 1, 20_000, "Its rated power")
DAMPING_A = _rating("damping_a", "Long-time current (A)", "I_long", "A", 0.1, 100,
                    "Long-time current of the residual winding")
# fmt: on

# What a VT ratio divides each side by: "√3", "3" or "1".
VT_PRIMARY_OVER = Field("vt_primary_over", "", "", "Divisor of the primary voltage", "VT ratio", Group.VT)
VT_SECONDARY_OVER = Field("vt_secondary_over", "", "", "Divisor of the secondary voltage", "VT ratio", Group.VT)
# A VtClass.
VT_CLASS = Field("vt_class", "", "", "Accuracy class", "Class", Group.VT)

LEADS = (
    *(LEAD_LENGTH, LOOP_LENGTH, LEAD_SIZE, LEAD_RUNS, LEAD_PER_KM, LEAD_PER_KM_AT, LEAD_COEFFICIENT),
    *(LEAD_LOOP, LEAD_ONE_WAY, LEAD_TEMPERATURE, RESISTIVITY),
)
VT_SYSTEM = (VOLTAGE, FREQUENCY, EARTHING)
# Every field that a VT's winding may have.
OF_A_VT = frozenset(
    (
        *(field for field in FIELDS.values() if field.group is Group.VT),
        *(VT_PRIMARY_OVER, VT_SECONDARY_OVER, VT_CLASS, CORE, BAY, BUS, PHASE, RATED_VA, CONNECTED_VA, OTHER_VA),
        *(FUNCTION, RELAY, RELAY_VA, DEVICE_COUNT, CABLE, CABLE_FROM, CABLE_TO, *LEADS, *VT_SYSTEM),
    )
)

# Said by a heading or a phrase, and settled before any check sees it.
BARE_SETTING = Field("bare_setting", "", "A", "", "Setting (A)", Group.FUNCTION)
NAMED_DEVICES = Field("named_devices", "", "", "Devices that a duty names", "Function", Group.FUNCTION)
TERMINALS = Field("terminals", "", "", "Secondary terminals of a tap", "Terminals", Group.IDENTITY)
RELAY_TAG = Field("relay_tag", "", "", "Name by which a schedule refers to a relay", "Relay tag", Group.IDENTITY)
# A differential function whose kind the words leave open.
SOME_DIFFERENTIAL = "87"

# Ways to state one fact. A nearer statement in any of the forms hides a farther one.
ALTERNATIVES: tuple[tuple[Field, ...], ...] = (
    (XR, TP),
    (RELAY_VA, RELAY_OHM),
    (RATED_VA, RATED_OHM),
    (OTHER_VA, OTHER_OHM),
    (CONNECTED_VA, CONNECTED_OHM),
    (EARTH_INPUT, EARTH_INPUT_VA),
    (SETTING, SETTING_SECONDARY, SETTING_MULTIPLE),
    (PHASE_FAULT, FAULT_POWER),
    (LEAD_LOOP, LEAD_ONE_WAY, LEAD_LENGTH, LOOP_LENGTH),
    (IO_AT_SHARE, IO_AT_V),
)
# A multi-ratio core may give these once for each tap.
PER_TAP = (PRIMARY, RATED_VA, RATED_OHM, RCT, VK, C_VOLTAGE, IO, IO_AT_V, SATURATION_V, ALF)
