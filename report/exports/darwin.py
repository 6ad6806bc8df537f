"""Darwin: grazemax f(T)^tempGraz F^n / (kgrazesat^n + F^n), where F = palat P and n = hollexp."""

from zoograze.report.exports.target import SECONDS, Target, Values, number, rate_number


def _notes(values: Values) -> list[str]:
    return [
        "For data.traits and data.darwin. Checked against darwin3 at commits 09b16dd and 1342b05. Merge the values "
        "into the blocks that those files have: a second block of one name is silently ignored.",
        "grazemax is per second and kgrazesat in mmol C/m3. Change (1) to your grazer's number. Its palat multiplies "
        "each prey, and the curve is for a palat of 1.",
        "hollexp and inhib_graz_exp are shared by all grazers. If hollexp is not 1, Darwin stops unless "
        "inhib_graz_exp is 0 and it was built without DARWIN_GRAZING_SWITCH.",
        "With tempGraz at 0, Darwin has no temperature factor on grazing, so it gives this curve at every temperature. "
        "Without that line the factor depends on DARWIN_TEMP_VERSION: 1 has none, and with 3 or 4 these values are "
        "right at 20 C (unless DARWIN_TEMP_RANGE is defined).",
    ]


def _settings(values: Values) -> str:
    return (
        "# in data.traits\n"
        " &DARWIN_TRAITS\n"
        f" grazemax(1) = {rate_number(values.rate, SECONDS)},\n"
        f" kgrazesat(1) = {number(values.half)},\n"
        " tempGraz(1) = 0,\n"
        " /\n"
        "# in data.darwin\n"
        " &DARWIN_PARAMS\n"
        f" hollexp = {number(values.power)},\n"
        " inhib_graz_exp = 0.,\n"
        " /"
    )


TARGET = Target("Darwin", ("type II", "type III", "free exponent"), "#", _notes, _settings)
