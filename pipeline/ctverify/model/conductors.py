"""The resistance of copper conductors at 20 °C."""

# Class 2 of IEC 60228: mm² to Ω/km.
CONDUCTORS = {1.5: 12.1, 2.5: 7.41, 4: 4.61, 6: 3.08, 10: 1.83, 16: 1.15, 25: 0.727}
# For any other size.
OHM_MM2_PER_KM = 18


def ohm_per_km(size_mm2: float) -> float:
    return CONDUCTORS.get(size_mm2) or OHM_MM2_PER_KM / size_mm2
