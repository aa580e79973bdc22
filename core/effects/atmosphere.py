"""The air that every effect model assumes: the standard atmosphere at sea level."""

GRAVITY_M_S2 = 9.80665
GAS_CONSTANT_J_MOL_K = 8.314462618
AIR_PRESSURE_PA = 101_325.0
AIR_TEMPERATURE_K = 288.15
AIR_DENSITY_KG_M3 = 1.225
AIR_VISCOSITY_M2_S = 1.461e-5
AIR_HEAT_CAPACITY_J_KG_K = 1005.0
SOUND_M_S = 340.0
STABILITY_CLASSES = ("A", "B", "C", "D", "E", "F")
