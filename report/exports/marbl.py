"""MARBL: z_umax_0_per_day 1.7^((T - 30) / 10) F^n / (z_grz^n + F^n), where F = P - loss_thres and n is 1 or 2."""

from zoograze.report.exports.target import Target, TemperatureFactor, Values, number, rate_number

FACTOR = TemperatureFactor("MARBL", "1.7^((T - 30) / 10)", lambda celsius: 1.7 ** ((celsius - 30) / 10), one_at=30)


def _notes(values: Values) -> list[str]:
    return [
        "For MARBL's settings file (user_nl_marbl in CESM). Checked against MARBL at commit 0194cc4, with its default "
        "plankton and temperature function (q_10).",
        "z_grz is in mmol C/m3 for both grazing functions. (1,1) is the first prey class and the first zooplankton, "
        "and (1) is that prey's autotroph: change them to yours.",
        "MARBL takes loss_thres (0.01 to 0.02 mmol C/m3 by default) off the prey before grazing. It is 0 here because "
        "the curve has no threshold. It also shields scarce prey from mortality: delete its line to keep that.",
        FACTOR.note(values.temperature),
    ]


def _settings(values: Values) -> str:
    pair = "grazing_relationship_settings(1,1)"
    return (
        f"{pair}%grazing_function = {round(values.power)}\n"
        f"{pair}%z_umax_0_per_day = {rate_number(values.rate, FACTOR.at(values.temperature))}\n"
        f"{pair}%z_grz = {number(values.half)}\n"
        "autotroph_settings(1)%loss_thres = 0.0"
    )


TARGET = Target("MARBL", ("type II", "type III"), "!", _notes, _settings)
