import sys

PROGRAM = [sys.executable, "-c", "from calibrator.cli import main; main()"]

# Normal variables in a linear condition, so that every result has a closed form: beta = (10 - 5) / 1.
BEAM = """
[parameters]
z = 1

[variables]
R = { distribution = "normal", mean = 10, cov = 0.08 }
S = { distribution = "normal", mean = 5, sd = 0.6 }

[menus.load]
quantity = "S"
role = "load"
options.usual = { S = "mean" }
options."=1+1" = { S = { sds = 2 } }

[factors.bending]
safe_when = "z * R >= S"
solve_for = "z"
target_beta = [3, 5]

[reliability.given]
safe_when = "z * R >= S"
methods = ["form"]
"""
