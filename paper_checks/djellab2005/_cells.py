"""The figures of section 5."""

BREAKDOWNS = {
    "busy_failure_rate": "0.02",
    "idle_failure_rate": "0.02",
    "busy_repair": "exp(5)",
    "idle_repair": "exp(5)",
    "rejoin": "0.9",
}
# A row of a table: lambda, theta, then the approximate and the simulated E[N] for each retrial law.
CELLS = {
    1: """
        0.1    1      0.1262 0.1253 0.1234 0.1224 0.1320 0.1303
        0.1    3.3    0.1181 0.1179 0.1173 0.1166 0.1201 0.1191
        0.1    10     0.1158 0.1157 0.1155 0.1150 0.1165 0.1158
        0.3    1      0.5684 0.5710 0.5410 0.5501 0.6126 0.6771
        0.3    3.3    0.4765 0.4761 0.4677 0.4656 0.4943 0.5004
        0.3    10     0.4498 0.4495 0.4468 0.4457 0.4562 0.4582
        0.6    1      2.4414 2.4725 2.3006 2.3493 2.5707 3.2444
        0.6    3.3    1.7988 1.7947 1.7492 1.7411 1.8710 2.0144
        0.6    10     1.6117 1.6082 1.5945 1.5884 1.6414 1.6510
    """,
    2: """
        0.1    1      0.1241 0.1232 0.1213 0.1200 0.1300 0.1283
        0.1    3.3    0.1160 0.1153 0.1151 0.1141 0.1180 0.1165
        0.1    10     0.1136 0.1134 0.1134 0.1129 0.1143 0.1137
        0.3    1      0.5399 0.5480 0.5118 0.5211 0.5859 0.6528
        0.3    3.3    0.4474 0.4454 0.4383 0.4344 0.4659 0.4740
        0.3    10     0.4204 0.4198 0.4174 0.4143 0.4272 0.4302
        0.6    1      2.2434 2.3065 2.0957 2.1656 2.3925 3.1457
        0.6    3.3    1.5927 1.5872 1.5401 1.5303 1.6733 1.8225
        0.6    10     1.4031 1.3976 1.3849 1.3781 1.4364 1.4475
    """,
    3: """
        0.1    1      0.1326 0.1342 0.1301 0.1337 0.1378 0.1419
        0.1    3.3    0.1250 0.1264 0.1242 0.1261 0.1268 0.1293
        0.1    10     0.1228 0.1237 0.1225 0.1236 0.1234 0.1245
        0.3    1      0.6813 0.6929 0.6574 0.6724 0.7178 0.7971
        0.3    3.3    0.5960 0.5998 0.5884 0.5938 0.6106 0.6227
        0.3    10     0.5712 0.5743 0.5686 0.5720 0.5765 0.5830
        0.6    1      3.1686 3.4969 3.0530 3.3042 3.1990 3.7919
        0.6    3.3    2.6031 2.8536 2.5635 2.8139 2.6379 2.9054
        0.6    10     2.4384 2.7224 2.4248 2.7035 2.4542 2.8039
        0.6    50     2.3735 2.6733 2.3708 2.6234 2.3771 2.7232
    """,
    4: """
        0.3    3.3    0.5154 0.5804 0.5631 0.7963
        0.3    10     0.4649 0.4714 0.4870 0.5635
        0.3    20     0.4510 0.4543 0.4632 0.4909
        0.3    30     0.4462 0.4476 0.4545 0.4666
        0.3    50     0.4424 0.4414 0.4476 0.4496
        0.6    10     1.6791 1.8045 1.7656 2.4285
        0.6    20     1.6023 1.6340 1.6549 1.9077
        0.6    30     1.5749 1.5949 1.6123 1.8109
        0.6    50     1.5535 1.5564 1.5775 1.6628
    """,
}

# The cells that the quick run does not match.
NOT_MATCHING = {
    1: """
        lambda=0.1,theta=1,E2,approx lambda=0.1,theta=3.3,E,approx lambda=0.1,theta=3.3,E2,approx
        lambda=0.1,theta=3.3,H2(1.5),approx lambda=0.1,theta=10,E,approx lambda=0.1,theta=10,E2,approx
        lambda=0.3,theta=1,E,approx lambda=0.3,theta=1,H2(1.5),approx lambda=0.3,theta=3.3,E,approx
        lambda=0.3,theta=3.3,E2,approx lambda=0.3,theta=3.3,H2(1.5),approx lambda=0.3,theta=10,E2,approx
        lambda=0.3,theta=10,H2(1.5),approx lambda=0.6,theta=1,E,approx lambda=0.6,theta=1,E2,approx
        lambda=0.6,theta=1,H2(1.5),approx lambda=0.6,theta=1,H2(1.5),simul lambda=0.6,theta=3.3,E,approx
        lambda=0.6,theta=3.3,E2,approx lambda=0.6,theta=3.3,H2(1.5),approx lambda=0.6,theta=10,E2,approx
        lambda=0.6,theta=10,H2(1.5),approx
    """,
    2: """
        lambda=0.1,theta=1,E2,approx lambda=0.1,theta=1,H2(1.5),approx lambda=0.1,theta=3.3,E,approx
        lambda=0.1,theta=3.3,E2,approx lambda=0.1,theta=3.3,H2(1.5),approx lambda=0.1,theta=10,E,approx
        lambda=0.1,theta=10,H2(1.5),approx lambda=0.3,theta=1,E,approx lambda=0.3,theta=1,E2,approx
        lambda=0.3,theta=1,H2(1.5),approx lambda=0.3,theta=1,H2(1.5),simul lambda=0.3,theta=3.3,E,approx
        lambda=0.3,theta=3.3,E2,approx lambda=0.3,theta=3.3,H2(1.5),approx lambda=0.3,theta=10,E,approx
        lambda=0.3,theta=10,E2,approx lambda=0.3,theta=10,H2(1.5),approx lambda=0.6,theta=1,E,approx
        lambda=0.6,theta=1,E2,approx lambda=0.6,theta=1,H2(1.5),approx lambda=0.6,theta=1,H2(1.5),simul
        lambda=0.6,theta=3.3,E,approx lambda=0.6,theta=3.3,E2,approx lambda=0.6,theta=3.3,H2(1.5),approx
        lambda=0.6,theta=10,E,approx lambda=0.6,theta=10,E2,approx lambda=0.6,theta=10,H2(1.5),approx
    """,
    3: """
        lambda=0.1,theta=1,E,approx lambda=0.1,theta=1,E2,approx lambda=0.1,theta=1,H2(1.5),approx
        lambda=0.1,theta=3.3,E,approx lambda=0.1,theta=3.3,E2,approx lambda=0.1,theta=3.3,H2(1.5),approx
        lambda=0.1,theta=10,E,approx lambda=0.1,theta=10,E2,approx lambda=0.1,theta=10,H2(1.5),approx
        lambda=0.3,theta=1,E,approx lambda=0.3,theta=1,E2,approx lambda=0.3,theta=1,H2(1.5),approx
        lambda=0.3,theta=3.3,E,approx lambda=0.3,theta=3.3,E2,approx lambda=0.3,theta=3.3,H2(1.5),approx
        lambda=0.3,theta=10,E,approx lambda=0.3,theta=10,E2,approx lambda=0.3,theta=10,H2(1.5),approx
        lambda=0.6,theta=1,E,approx lambda=0.6,theta=1,E2,approx lambda=0.6,theta=1,H2(1.5),approx
        lambda=0.6,theta=3.3,E,approx lambda=0.6,theta=3.3,E2,approx lambda=0.6,theta=3.3,H2(1.5),approx
        lambda=0.6,theta=10,E,approx lambda=0.6,theta=10,E2,approx lambda=0.6,theta=10,H2(1.5),approx
        lambda=0.6,theta=50,E,approx lambda=0.6,theta=50,E2,approx lambda=0.6,theta=50,H2(1.5),approx
    """,
    4: """
        lambda=0.3,theta=3.3,H2(2),approx lambda=0.3,theta=3.3,H2(2),simul lambda=0.3,theta=3.3,H2(3),approx
        lambda=0.3,theta=3.3,H2(3),simul lambda=0.3,theta=10,H2(3),approx lambda=0.3,theta=20,H2(2),approx
        lambda=0.3,theta=20,H2(3),approx lambda=0.3,theta=30,H2(2),approx lambda=0.3,theta=30,H2(3),approx
        lambda=0.3,theta=50,H2(2),approx lambda=0.3,theta=50,H2(3),approx lambda=0.6,theta=10,H2(2),approx
        lambda=0.6,theta=10,H2(3),approx lambda=0.6,theta=10,H2(3),simul lambda=0.6,theta=20,H2(2),approx
        lambda=0.6,theta=20,H2(3),approx lambda=0.6,theta=30,H2(2),approx lambda=0.6,theta=30,H2(3),approx
        lambda=0.6,theta=50,H2(2),approx lambda=0.6,theta=50,H2(3),approx
    """,
}
