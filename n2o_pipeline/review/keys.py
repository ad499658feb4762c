"""How each key of plant.yaml and regulations.yaml is kept from raising the credits unseen."""

from importlib import resources

from n2o_pipeline.core.packaged import packaged_yaml
from n2o_pipeline.methodologies.installed import METHODOLOGIES

KEYS_FILE = "keys.yaml"
CLASSES = ("checked", "priced", "no_effect")


def key_classes() -> dict[str, str]:
    """By a key's path, its class. A methodology's folder may add its own keys."""
    classes: dict[str, str] = {}
    for package in (__package__, *(f"{methodology.package}.scenarios" for methodology in METHODOLOGIES.values())):
        if resources.files(package).joinpath(KEYS_FILE).is_file():
            for name, paths in packaged_yaml(package, KEYS_FILE).items():
                classes |= dict.fromkeys(paths, name)
    return classes
