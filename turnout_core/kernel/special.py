"""Special functions and sums. exp, log and Φ are polynomials, which vectorise as libm cannot."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from scipy.special import erfcx

from turnout_core.kernel.jit import inlined, lean, piece

INV_SQRT_2PI = 1 / math.sqrt(2 * math.pi)
# ln 2 in two parts, the first with enough trailing zeros that n times it is exact.
_LN2_HIGH = float.fromhex("0x1.62e42feep-1")
_LN2_LOW = float.fromhex("0x1.a39ef35793c76p-33")
_LOG2_E = 1 / math.log(2)
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


def _polynomial(coefficients: Any) -> Any:
    """An unrolled Σ cᵢxⁱ, as two interleaved Horner chains of fused multiply-adds."""

    @intrinsic
    def evaluate(_: Any, x: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            double = ir.DoubleType()
            fma = cgutils.get_or_insert_function(
                builder.module, ir.FunctionType(double, [double] * 3), "llvm.fmuladd.f64"
            )
            square = builder.fmul(arguments[0], arguments[0])
            halves = []
            for part in (coefficients[1::2], coefficients[0::2]):
                value = double(float(part[-1]))
                for coefficient in part[-2::-1]:
                    value = builder.call(fma, [value, square, double(float(coefficient))])
                halves.append(value)
            return builder.call(fma, [halves[0], arguments[0], halves[1]])

        return types.float64(types.float64), emit

    return evaluate


def _bit_cast(source: Any, target: Any) -> Any:
    @intrinsic
    def cast(_: Any, x: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), emit

    return cast


def _scaled_tail(y: Any) -> Any:
    """Φ(−x)·exp(x²/2)·(x + 4) at y = (x − 4)/(x + 4): nearly flat, so a short series fits it."""
    x = 4 * (1 + y) / (1 - y)
    return erfcx(x / math.sqrt(2)) / 2 * (x + 4)


_to_bits = _bit_cast(types.float64, types.int64)
_from_bits = _bit_cast(types.int64, types.float64)
_exp_series = _polynomial([1 / math.factorial(i) for i in range(11)])
_atanh_series = _polynomial([2 / (2 * i + 1) for i in range(10)])
_tail_series = _polynomial(
    np.polynomial.chebyshev.cheb2poly(np.polynomial.chebyshev.chebinterpolate(_scaled_tail, 17))
)


@inlined
def exp(x: float) -> float:
    """eˣ for x up to 709; zero below −708."""
    shifted = x * _LOG2_E + _ROUNDER
    n = shifted - _ROUNDER
    value = _exp_series(x - n * _LN2_HIGH - n * _LN2_LOW)
    value *= _from_bits((_to_bits(shifted) + 1023) << 52)
    return 0.0 if x < -708.0 else value


@inlined
def log(x: float) -> float:
    """ln x; −∞ for anything below 1e-300."""
    exponent = (_to_bits(x) - _SQRT_HALF_BITS) >> 52
    mantissa = _from_bits(_to_bits(x) - (exponent << 52))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    n = _from_bits(_to_bits(_ROUNDER) + exponent) - _ROUNDER
    value = n * _LN2_HIGH + (s * _atanh_series(s * s) + n * _LN2_LOW)
    return value if x > 1e-300 else -math.inf


@inlined
def normal(x: float) -> tuple[float, float]:
    """Φ(x) and φ(x). The lower tail keeps its relative accuracy until it underflows."""
    bell = exp(-0.5 * x * x)
    inverse = 1.0 / (abs(x) + 4.0)
    tail = bell * inverse * _tail_series(1.0 - 8.0 * inverse)
    return (tail if x < 0.0 else 1.0 - tail), bell * INV_SQRT_2PI


@lean
def normal_into(x: np.ndarray, cdf: np.ndarray, pdf: np.ndarray) -> None:
    for i in range(len(x)):
        cdf[i], pdf[i] = normal(x[i])


@lean
def dot(a: np.ndarray, b: np.ndarray) -> float:
    """Σ aᵢbᵢ in four running sums, which do not wait on each other."""
    s0 = s1 = s2 = s3 = 0.0
    blocks = len(a) // 4
    for i in range(blocks):
        s0 += a[4 * i] * b[4 * i]
        s1 += a[4 * i + 1] * b[4 * i + 1]
        s2 += a[4 * i + 2] * b[4 * i + 2]
        s3 += a[4 * i + 3] * b[4 * i + 3]
    for i in range(4 * blocks, len(a)):
        s0 += a[i] * b[i]
    return (s0 + s1) + (s2 + s3)


@lean
def add_scaled(out: np.ndarray, factor: float, x: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] += factor * x[i]


@piece
def weighted_logs(weights: np.ndarray, values: np.ndarray) -> float:
    """Σ wᵢ ln vᵢ."""
    logs = np.empty(len(values))
    for i in range(len(values)):
        logs[i] = log(values[i])
    return dot(weights, logs)


@lean
def digamma(x: float) -> float:
    """ψ(x) for x > 0: the recurrence up to 10, then the asymptotic series."""
    steps = 0.0
    for _ in range(10):
        if x < 10.0:
            steps -= 1.0 / x
            x += 1.0
    r = 1.0 / (x * x)
    series = r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r * (1 / 240 - r / 132))))
    return steps + math.log(x) - 0.5 / x - series
