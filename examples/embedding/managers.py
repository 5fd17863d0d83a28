#!/usr/bin/env python3
"""managers.c with the Python package.

    ./managers.py 'boss(?e, ?m) <- reportsTo(?e, ?m)'
"""
import sys

import quarry

RULES = """worksIn(?e, ?d) -> manages(?m, ?d), reportsTo(?e, ?m) .
manages(?a, ?d), manages(?b, ?d) -> ?a = ?b .
manages(cy, sales) .
"""
WORKS_IN = [("ann", "sales"), ("bo", "sales"), ("di", "research")]

base = quarry.Quarry(rules=RULES, data={"worksIn": WORKS_IN}, sort=True)
for query in sys.argv[1:]:
    answers = base.answer(query)
    for row in answers:
        print(f"{answers.name}({', '.join(row)})")
