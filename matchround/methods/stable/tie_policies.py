"""The printed formulations, each with the tie policies that it is for."""

_NEVER_EXCEEDING = ("lottery", "reject-all")
POLICIES = {
    "so-bb": ("lottery",),
    "so-nw-cut": ("lottery",),
    "min-cut": _NEVER_EXCEEDING,
    "msmr-cut": _NEVER_EXCEEDING,
    "so-nw-bin-cut": ("lottery",),
    "min-bin-cut": _NEVER_EXCEEDING,
    "msmr-bin-cut": _NEVER_EXCEEDING,
    "msmr-ef": _NEVER_EXCEEDING,
    "so-h-nw-cut": ("reject-all",),
    "so-h-nw-bin-cut": ("reject-all",),
    "so-c-nw-cut": ("admit-all",),
    "so-c-nw-bin-cut": ("admit-all",),
    "com-so-cut": ("lottery",),
    "com-irish": ("lottery",),
    "com-hungarian": ("reject-all",),
    "com-chilean": ("admit-all",),
    "oef-ip": _NEVER_EXCEEDING,
    "oef-ip-filtered": _NEVER_EXCEEDING,
}
