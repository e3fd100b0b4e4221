"""Which printed formulation fits which market and settings."""

from matchround.market import Market
from matchround.methods.stable.tie_policies import POLICIES
from matchround.settings import Settings


def is_stable_only_at_its_optimum(formulation: str) -> bool:
    """These allow any envy-free assignment, and count on the best one for students being stable."""
    return formulation.startswith(("min-", "msmr-", "oef-"))


def misfit(market: Market, settings: Settings) -> str | None:
    """Why the settings' formulation cannot be used, if it cannot."""
    name = settings.formulation
    if name not in POLICIES:
        return None
    if settings.ties not in POLICIES[name]:
        return f"{name} is for ties {' or '.join(POLICIES[name])}, not {settings.ties}. Use auto."
    if settings.favour == "projects" and is_stable_only_at_its_optimum(name):
        return f"{name} finds only the stable assignment that is best for students. Use auto."
    if settings.objectives != ("size", "rank"):
        return f"{name} has an objective of its own, which gives size and then rank. Use auto."
    if market.common_quotas and not name.startswith("com-"):
        return f"{name} cannot honour the market's common_quotas. Use auto, or a formulation that begins with com-."
    rules = [rule for rule in market.rules() if rule != "common_quotas"]
    if any(project.may_close for project in market.projects):
        rules.append("may_close")
    return f"{name} cannot honour the market's {', '.join(rules)}. Use auto." if rules else None
