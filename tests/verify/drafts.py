"""Claims files for the tests, written on the fly."""

import json
from pathlib import Path

import symretrial
from symretrial.verify.results import Result

MM1 = r"""
model = "mm1"
[notation]
'\lambda' = "arrival_rate"
'\mu' = "service_rate"
'\gamma' = "retrial_rate"
'\rho' = "arrival_rate / service_rate"
'p_{i,n}' = "p(i, n)"
'P_i(z)' = "pgf(i, z)"
'L' = "mean_orbit"
'W' = "mean_wait"
"""
MG1 = r"""
model = "mg1"
[notation]
'\lambda' = "arrival_rate"
'\theta' = "retrial_rate"
'\rho' = "load"
'\beta(s)' = "lst(service, s)"
'\beta_k' = "moment(service, k)"
'B(x)' = "law_cdf(service, x)"
'P_i(z)' = "pgf(i, z)"
'L' = "mean_orbit"
"""
FINITE = r"""
model = "finite-mg1"
[notation]
'K' = "sources"
'\alpha' = "source_rate"
'\mu' = "retrial_rate"
'\beta_k' = "moment(service, k)"
'p_{i,n}' = "p(i, n)"
'q_n' = "system_pmf(n)"
'U' = "utilization"
'N' = "mean_orbit"
"""

MEAN = r"\frac{\rho^2}{1-\rho} \frac{\mu+\gamma}{\gamma}"
IDLE = r"(1-\rho)^{\lambda/\gamma+1} \frac{\rho^n}{n!} (\lambda/\gamma)_n"
PGF = r"(1-\rho) \left(\frac{1-\rho}{1-\rho z}\right)^{\lambda/\gamma}"


def claim(latex: str, *lines: str) -> str:
    return "\n".join(["[[claim]]", f"latex = {json.dumps(latex)}", *lines, ""])


def written(folder: Path, *parts: str) -> Path:
    path = folder / "draft.toml"
    path.write_text("".join(parts), encoding="utf-8")
    return path


def checked(folder: Path, head: str, latex: str, *lines: str, repairs: bool = False) -> Result:
    (result,) = symretrial.check(written(folder, head, claim(latex, *lines)), repairs=repairs)
    return result
