"""The source of a class of rules, `Mine`, as a function of one number."""

import random

from node_agent.rules.classes import METHODS, BackpressureRules, ForwardingRules

HEADER = """\
import math
import numpy as np
import antbp

STEPS = (1, 2.5, 4)


def blend(a, b, share=0.25):
    total = 0
    for step in STEPS:
        if a > step * b:
            break
        total += step * share
    return total + a
"""
# None of these raises, and each keeps a finite number finite.
TAME = (
    *("({} + {})", "({} - {})", "({} * {} % 1000)", "({} / (1 + abs({})))", "({} // 3)", "(-{})"),
    *("min({}, {})", "max({}, {}, 2)", "({} if {} > {} else {})", "({} < {})", "({} or {})"),
    *("abs({}) ** 0.7", "(({} % 50) ** 2)", "2 ** -(int({}) % 4)", "math.log1p(abs({}))"),
    *("math.tanh({} / 40)", "math.exp(-abs({}) / 9)", "math.sqrt(abs({}))", "round({} / 2)"),
    *("math.floor({})", "blend({}, {})", "self.scaled({})", "STEPS[int({}) % 3]", "(not {})"),
    "sum(step * {} for step in STEPS)",
)
WILD = (
    *("({} * {})", "({} / {})", "({} // {})", "({} % {})", "(float({}) ** {})", "({} ** 3)"),
    *("math.log({})", "math.log({}, {})", "math.exp({})", "math.sqrt({})", "math.ceil({})"),
    *("(int({}) << 7)", "(int({}) & ~int({}))", "divmod({}, {})[1]", "({} and {})", "int({})"),
    *(
        "STEPS[int({}) + it.rate % 2]",
        "float(np.minimum({}, {}))",
        "({} <= {} < {})",
        "({} in (0, 1.0, 3))",
    ),
    *("any(step > {} for step in STEPS)", "math.isinf({})", "min(({}, {}))", "math.erf({})"),
)


def expression(chance, names, shapes=TAME, depth=3):
    if not depth or chance.random() < 0.15:
        return chance.choice([*names, *names, "self.params.a", "self.params.n", "3", "0.1"])
    shape = chance.choice(shapes)
    parts = (expression(chance, names, shapes, depth - 1) for _ in range(shape.count("{}")))
    return shape.format(*(f"({part})" for part in parts))


def source_of(kind, settings, methods):
    lines = [f"class Mine(antbp.{kind.__name__}):", "defaults = {'a': 0.5, 'n': 2}"]
    lines += [f"{name} = {value}" for name, value in settings.items()]
    lines += ["def scaled(self, x):", "    return x * self.params.a"]
    for name, body in methods.items():
        lines += [f"def {name}(self, it):", f"    return {body}"]
    return HEADER + "\n    ".join(lines) + "\n"


def random_rules(seed):
    chance = random.Random(seed)
    kind = (BackpressureRules, ForwardingRules)[seed % 2]
    flags = ["share"] if kind is BackpressureRules else ["learns", "greedy"]
    methods = {}
    for name, view in METHODS[kind].items():
        fields = [f"min(it.{field}, 1e6)" for field in view._fields]  # a distance may be infinite
        body = expression(chance, fields)
        if name == "pressure":
            body = f"super().pressure(it) + {body} % 60 - 30"
        if not methods or chance.random() < 0.8:
            methods[name] = body if kind is BackpressureRules else f"abs({body})"
    return source_of(kind, {flag: chance.random() < 0.5 for flag in flags}, methods)
