"""Tables 4.1 to 4.4, for Erlang retrial times unless a column says otherwise.

Tables 4.1 to 4.3 hold rho, theta, the mean wait, the approximation's % error in it (? where that is not
legible) and cv. Table 4.4 holds rho, theta and cv for each of `VARIATIONS`. A few digits are restored from
the scan's usual misreadings, such as 7 for 1.
"""

VARIATIONS = {".707": None, "2": 2, "4": 4}
CELLS = {
    "4.1": """
        .1 1   .1737 ?    1.920
        .1 3.3 .1094 .09  1.972
        .1 10  .0918 .04  2.021
        .3 1   .6778 ?    1.471
        .3 3.3 .4240 .23  1.518
        .3 10  .3546 .08  1.554
        .6 1   2.431 .45  1.265
        .6 3.3 1.500 .37  1.320
        .6 10  1.246 ?    1.352
    """,
    "4.2": """
        .1 1   .3597 ?    2.195
        .1 3.3 .2961 .02  2.319
        .1 10  .2783 .01  2.365
        .3 1   1.399 .04  1.661
        .3 3.3 1.146 .02  1.749
        .3 10  1.075 .00  1.782
        .6 1   4.959 -.02 1.395
        .6 3.3 4.030 .01  1.460
        .6 10  3.768 .00  1.484
    """,
    "4.3": """
        .1 1   .2009 ?    1.948
        .1 3.3 .1372 .04  2.029
        .1 10  .1196 -.01 2.082
        .3 1   .7832 .31  1.493
        .3 3.3 .5314 ?    1.556
        .3 10  .4619 .07  1.593
        .6 1   2.802 .28  1.285
        .6 3.3 1.878 .21  1.344
        .6 10  1.622 .09  1.374
    """,
    "4.4": """
        .3 .1 1.457 1.832 2.426
        .3 1  1.493 1.646 2.029
        .3 10 1.593 1.575 1.621
        .6 .1 1.203 1.418 1.813
        .6 1  1.285 1.347 1.572
        .6 10 1.374 1.358 1.366
        .8 .5 1.178 1.235 1.413
        .8 1  1.222 1.244 1.368
        .8 10 1.314 1.305 1.300
    """,
}

NOT_MATCHING = {
    "4.1": """
        rho=.3,theta=3.3,error rho=.3,theta=10,error rho=.6,theta=3.3,error
    """,
    "4.2": """
        rho=.3,theta=10,error rho=.6,theta=1,cv:corrected rho=.6,theta=1,mean rho=.6,theta=1,error
        rho=.6,theta=3.3,mean rho=.6,theta=3.3,error rho=.6,theta=10,mean
    """,
    "4.3": """
        rho=.1,theta=3.3,error rho=.1,theta=10,error rho=.3,theta=1,error rho=.6,theta=3.3,error
        rho=.6,theta=10,error
    """,
    "4.4": """
        rho=.6,theta=.1,c=2,cv:corrected rho=.8,theta=.5,c=2,cv:corrected
        rho=.8,theta=.5,c=4,cv:corrected rho=.8,theta=1,c=.707,cv:corrected
        rho=.8,theta=1,c=4,cv:corrected rho=.8,theta=10,c=.707,cv:corrected
    """,
}
"""Beside the whole column headed cv."""
