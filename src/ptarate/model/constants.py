"""Constants in SI units: IAU 2015 nominal values, and the Julian year."""

C_M_S = 299_792_458.0
GM_SUN_M3_S2 = 1.3271244e20
MPC_M = 3.085677581491367e22
DAY_S = 86_400.0
YEAR_DAYS = 365.25
YEAR_S = YEAR_DAYS * DAY_S
SUN_S, MPC_S = GM_SUN_M3_S2 / C_M_S**3, MPC_M / C_M_S  # a solar mass and a megaparsec, as times
