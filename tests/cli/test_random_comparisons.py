"""Seeded joins with conditions, on data large enough for ranges, fallbacks and early stops."""
import operator
import os
import random
from collections import Counter

from harness import CommandTest

ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
FORMS = [("{0} {2} {1}", lambda a, b, c: (a, b)),
         ("{0} {2} {1} + {3}", lambda a, b, c: (a, b + c)),
         ("{0} - {1} {2} {3}", lambda a, b, c: (a - b, c)),
         ("{0}{1[1]} = {0} - {1}, {0}{1[1]} {2} {3}", lambda a, b, c: (a - b, c)),
         ("{3} {2} abs({0} - {1})", lambda a, b, c: (c, abs(a - b))),
         ("{0} * ({3} - 3) {2} -{1} / 10", lambda a, b, c: (a * (c - 3), -b / 10))]
ROWS = 260
CASES = max(24, int(os.environ.get("QUARRY_CASES", 0)))  # fewer might not take both ways


def draw_table(draw):
    keys, spread = draw.choice([1, 1, 3]), draw.choice([20, 500])
    numbers = [str, str, lambda n: f"{n}.5", lambda n: f"{n:04}"][:draw.choice([1, 4])]
    return {(str(draw.randrange(keys)), *(draw.choice(numbers)(draw.randrange(spread)) for _ in "xy"))
            for _ in range(ROWS)}


def draw_condition(draw, excluded):
    """Its text, and whether it holds of the variables' values."""
    left, right = draw.sample("xyuv", 2)
    kind = draw.choice(["order"] * 4 + ["!=", "not"])
    if kind == "!=":
        return f"?{left} != ?{right}", lambda row: row[left] != row[right]
    if kind == "not":
        return f"not c(?, ?{left}, ?{right})", lambda row: (row[left], row[right]) not in excluded
    order, offset = draw.choice(list(ORDERS)), draw.choice([0, 0, 3, 10])
    form, sides = draw.choice(FORMS)
    return (form.format(f"?{left}", f"?{right}", order, offset),
            lambda row: ORDERS[order](*sides(float(row[left]), float(row[right]), offset)))


class RandomComparisons(CommandTest):
    def check_case(self, seed):
        draw = random.Random(seed)
        tables = {name: draw_table(draw) for name in "abc"}
        for name, rows in tables.items():
            self.write_rows(f"data/{name}.csv", sorted(rows))
        conditions = [draw_condition(draw, {row[1:] for row in tables["c"]})
                      for _ in range(draw.randint(1, 3))]
        head = draw.choice(["x", "xy", "xu", "xyuv", "yv"])
        matches = (dict(x=x, y=y, u=u, v=v)
                   for key, x, y in tables["a"] for other, u, v in tables["b"] if key == other)
        expected = {tuple(row[name] for name in head) for row in matches
                    if all(holds(row) for _, holds in conditions)}
        query = (f"q({','.join('?' + name for name in head)}) <- a(?k,?x,?y), b(?k,?u,?v), "
                 + ", ".join(text for text, _ in conditions))
        self.quarry("answer", "-d", "data", "-e", query, "-o", "out", "-j", draw.choice([1, 2, 8]))
        self.assertEqual(sorted(self.read("out/q.csv").splitlines()),
                         sorted(map(",".join, expected)), f"seed {seed}: {query}")
        return self.quarry("answer", "-d", "data", "-e", query, "--count", "--explain").stderr

    def test_they_agree_with_nested_loops(self):
        ways = Counter()
        for seed in range(CASES):
            explanation = self.check_case(seed)
            ways.update(way for way in ("seek", "taken out of the join") if way in explanation)
        self.assertEqual(len(ways), 2, ways)
