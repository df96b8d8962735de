"""Decimals in LaTeX."""


def decimal_in_latex(text: str) -> str:
    r"""The same digits, with any power of ten written out.

    >>> print(decimal_in_latex("1.50"), decimal_in_latex("2.08e-70"))
    1.50 2.08 \times 10^{-70}
    """
    mantissa, _, exponent = text.partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa
