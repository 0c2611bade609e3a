"""The peer's side of `benchmarks.bvar`. It runs in an environment of its own, and prints the CPU seconds of one fit."""

import json
import sys
import time

import numpy as np
from alexandria import NormalWishartBayesianVar

case = json.load(sys.stdin)
values = np.array(case["values"])
table = np.zeros((len(case["signs"]), 3 + values.shape[1]))
for row, (series, horizon, sign) in zip(table, case["signs"], strict=True):
    row[:4] = 2, series + 1, horizon + 1, sign  # a restriction on a response to the first shock
began = time.process_time()
model = NormalWishartBayesianVar(
    values, structural_identification=4, restriction_table=table, lags=case["lags"], iterations=case["draws"]
)
model.estimate()
model.impulse_response_function(case["horizon"] + 1, 0.68)
print(time.process_time() - began)
