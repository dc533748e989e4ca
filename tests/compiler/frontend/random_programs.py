"""Seeded programs with nested branches, early exits, loops, aliases and objects.

On small whole numbers all their arithmetic is exact, in doubles and in linear64, so the results must be
equal.
"""

import random

_CLASS = """
class Inner:
    def __init__(self):
        self.w = 1.0

    def mix(self, p):
        if p > self.w:
            self.w = cut(p - 1)
            return p
        return self.w


def cut(p):
    return max(-50, min(50, p))


class Program:
    def __init__(self):
        self.s, self.t, self.flag, self.inner, self.line = 0.0, 2.0, False, Inner(), [1.0, -1.0]

    def step(self, x, y):
        a, b, v = x, 1.0, [x, y]
        alias = v
"""
_PLACES = ["a", "b", "self.s", "self.t", "v[0]", "alias[1]", "self.line[0]", "self.line[1]"]


def program(seed):
    rng = random.Random(seed)

    def number(depth):
        if depth <= 0:
            return rng.choice([*_PLACES, "x", "y", "v[1]", "alias[0]", "self.inner.w", "0", "1", "-2.0"])
        p, q = number(depth - 1), number(depth - rng.choice([1, 2]))
        forms = [f"({p} + {q})", f"({p} - {q})", f"cut({p} * {q})", f"abs({p})", f"min({p}, {q})", p]
        forms += [f"({p} if {test(depth - 1)} else {q})", f"self.inner.mix({p})", f"({p} or {q})", "sum(v)"]
        return rng.choice(forms)

    def test(depth):
        p, q, relation = number(depth), number(0), rng.choice(["<", "<=", ">", ">=", "==", "!="])
        if depth <= 0 or rng.random() < 0.5:
            return rng.choice([f"({p} {relation} {q})"] * 4 + ["self.flag", f"({q} < {p} {relation} 2)"])
        return rng.choice([f"({test(depth - 1)} {word} {test(0)})" for word in ("and", "or", "and not")])

    def block(depth, in_loop):
        lines = [line for _ in range(rng.randint(1, 3)) for line in statement(depth, in_loop)]
        if depth < 3 and rng.random() < 0.3:
            lines.append(rng.choice([f"return {number(1)}, {test(0)}", *["break", "continue"] * 2 * in_loop]))
        return ["    " + line for line in lines]

    def statement(depth, in_loop):
        kind = rng.random() if depth else 1
        if kind < 0.35:
            lines = [f"if {test(1)}:", *block(depth - 1, in_loop)]
            lines += [f"elif {test(0)}:", *block(depth - 1, in_loop)] * (rng.random() < 0.3)
            return lines + ["else:", *block(depth - 1, in_loop)] * (rng.random() < 0.5)
        if kind < 0.5:
            lines = [f"for _ in range({rng.randint(1, 3)}):", *block(depth - 1, True)]
            return lines + ["else:", *block(0, in_loop)] * (rng.random() < 0.3)
        place = rng.choice(_PLACES)
        forms = [f"{place} = cut({number(2)})"] * 4 + [
            f"{place} += cut({number(1)})",
            f"self.flag = {test(1)}",
        ]
        return [rng.choice([*forms, "v.reverse()", "self.line = [b, self.line[0]]", "a, b = b, a"])]

    body = [*block(3, False), *block(3, False), f"    return a + b + sum(v) + {number(1)}, {test(1)}"]
    return _CLASS + "".join(f"    {line}\n" for line in body)
