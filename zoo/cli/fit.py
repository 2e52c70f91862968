"""Train or fine-tune a model from a recipe. After a kill, the same command goes on from the last epoch."""

from argparse import Namespace

import zoo
from zoo.cli.common import add_recipe_arguments, recipe_options, say

add_arguments = add_recipe_arguments


def run(args: Namespace) -> None:
    model = zoo.fit(args.recipe, args.data, args.out, **recipe_options(args))

    from zoo.training.processes import is_first_process

    if not is_first_process():
        return
    for heading, figures in model.spec.provenance.results.items():
        say(f"{heading}:\n  " + ", ".join(f"{name} {value}" for name, value in figures.items()))
    say(f"Wrote {args.out}. Use it with `zoo predict`, `zoo evaluate` or `zoo export`.")
