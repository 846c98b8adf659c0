"""The reference hoist, in SI."""

HOIST = {
    "motor_power": 3000,
    "motor_speed": 78.53981633974483,
    "rotor_inertia": 0.06,
    "efficiency": 0.85,
    "hoist_speed": 0.13333333333333333,
    "load_mass": 500,
    "hook_mass": 10,
    "falls": 2,
    "rope_modulus": 110e9,
    "rope_area": 2.6e-5,
    "rope_length": 5,
}
COMMON = {
    "drive_mass": 22119.8653,
    "drive_force": 19125.0,
    "stiffness": 1144000.0,
    "static_force": 5001.3915,
    "mean_force": 5319.68948,
    "angular_frequency": 47.9046498,
    "frequency": 7.62426181,
    "period": 0.131160239,
}
# Inputs, and answers that were computed independently of this project.
CASES = [
    (HOIST | lift, COMMON | dict(zip(("peak_force", "dynamic_coefficient", "peak_to_static"), answers, strict=True)))
    for lift, answers in (
        ({"lift": "from-weight"}, (5637.98745, 1.05983394, 1.12728377)),
        ({"lift": "pickup", "slack": 0.005}, (8282.74333, 1.55699752, 1.65608778)),
        ({"lift": "pickup", "slack": 0.0}, (7281.55277, 1.36879282, 1.45590538)),
    )
]
