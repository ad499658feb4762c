"""The manual's lists of keys, from the JSON Schema of each file."""

import re

from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.methodologies.installed import plant_model
from n2o_pipeline.plant.projects import Projects
from n2o_pipeline.plant.records import Log
from n2o_pipeline.plant.regulations import Regulations

MODELS = {"plant": plant_model(), "regulations": Regulations, "projects": Projects, "log": Log}
# A period's or a report's model is chosen by one of these.
CHOOSING_KEYS = ("methodology", "regime")
MOST_CHOICES = 5


def keys(file):
    schema = MODELS[file].model_json_schema()
    return "\n\n".join(filter(None, sections(schema, schema.get("$defs", {}), path="")))


def sections(model, definitions, path):
    """The model's own keys, and then a section for each model below it."""
    own = {}
    below = []
    for name, key in model["properties"].items():
        inner_names = list(dict.fromkeys(re.findall(r"#/\$defs/(\w+)", str(key))))
        if not inner_names or "description" in key:
            own[name] = key
        if "description" in key:
            # The key's own description stands for a model that has none.
            inner_names = [inner for inner in inner_names if "description" in definitions[inner]]
        # A key with properties of its own has an entry for each channel.
        suffix = "[]" if "'array'" in str(key) else ".*channel*" if "properties" in key else ""
        below += [(f"{path}.{name}{suffix}".lstrip("."), definitions[inner]) for inner in inner_names]

    yield key_list(own, model.get("required", []))
    for inner_path, inner in below:
        chosen = [inner["properties"][key]["const"] for key in CHOOSING_KEYS if key in inner["properties"]]
        yield f"### {inner_path}" + "".join(f" under {name}" for name in chosen)
        yield " ".join(inner.get("description", "").split())
        yield from sections(inner, definitions, inner_path)


def key_list(own, required):
    """Keys whose names say all share one line, which comes first if any of them is needed."""
    plain = {}
    explained = []
    for name, key in own.items():
        shown = (f"**`{name}`**" if name in required else f"`{name}`") + allowed_values(key)
        if "description" in key:
            explained.append(f"- {shown}: {key['description']}")
        else:
            plain[name] = shown
    shared_line = [f"- {', '.join(plain.values())}"] if plain else []
    return "\n".join(shared_line + explained if set(plain) & set(required) else explained + shared_line)


def allowed_values(key):
    choices = [choice for option in key.get("anyOf", [key]) for choice in option.get("enum", [])]
    default = key.get("default")
    if choices and len(choices) <= MOST_CHOICES and choices[0] not in CHANNELS:
        return f" ({', '.join(f'`{choice}`' + (' by default' if choice == default else '') for choice in choices)})"
    if isinstance(default, bool):
        return " (true or false)"
    return f" (default {default:g})" if isinstance(default, int | float) else ""
