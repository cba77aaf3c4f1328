"""Arithmetic, logic and look-ups. Each class has one method that gives a value for an entity."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence

from netsim.engine.kernel import cython
from netsim.engine.kernel.entities import Entities
from netsim.engine.kernel.faults import Fault, not_finite
from netsim.engine.kernel.native import (
    INFINITY,
    Doubles,
    FewDoubles,
    Ints,
    cos,
    exp,
    fabs,
    floor,
    fmod,
    isfinite,
    log,
    pow,
    sin,
    sqrt,
)


@cython.cclass
class Expression:
    """Subclasses give `work_out`. The commonest leaves need no call: `value` reads them itself."""

    is_constant: cython.bint
    number: cython.double
    is_attribute: cython.bint
    is_range: cython.bint
    offset: cython.int
    in_stock: cython.int  # how many values it has worked out ahead of need
    entities: Entities

    def __init__(self) -> None:
        self.is_constant = False
        self.is_attribute = False
        self.is_range = False
        self.in_stock = 0

    @cython.cfunc
    @cython.final
    @cython.inline
    def value(self, e: cython.int) -> cython.double:
        if self.is_constant:
            return self.number
        if self.is_attribute:
            return self.attribute(e)
        if self.in_stock:
            return cython.cast(Stocked, self).take()
        return self.work_out(e)

    @cython.cfunc
    @cython.final
    @cython.inline
    def attribute(self, e: cython.int) -> cython.double:
        return self.entities.values[e * self.entities.width + self.offset]

    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        return 0.0

    @cython.cfunc
    @cython.final
    @cython.inline
    def sample(self, e: cython.int) -> cython.double:
        """As `value`, where it is likely to be random."""
        if self.in_stock:
            return cython.cast(Stocked, self).take()
        return self.value(e)

    @cython.cfunc
    @cython.final
    @cython.inline
    def holds(self, e: cython.int) -> cython.bint:
        if self.is_range:
            return cython.cast(Within, self).test(e)
        return self.value(e) != 0.0

    @cython.cfunc
    @cython.final
    @cython.inline
    def assign(self, e: cython.int, value: cython.double) -> None:
        if self.is_attribute:
            self.entities.values[e * self.entities.width + self.offset] = value
        else:
            self.store(e, value)

    @cython.cfunc
    def store(self, e: cython.int, value: cython.double) -> None:
        """What `assign` does with anything but a fixed attribute."""

    def evaluate(self, e: int) -> float:
        return self.value(e)


@cython.cclass
class Stocked(Expression):
    """An expression that can work out its values ahead, to be used from the last to the first."""

    batch: cython.int  # how many to work out next time
    stock: FewDoubles

    @cython.cfunc
    @cython.final
    @cython.inline
    def take(self) -> cython.double:
        self.in_stock -= 1
        return self.stock[self.in_stock]

    @cython.cfunc
    @cython.final
    def discard(self) -> None:
        self.in_stock = 0
        self.batch = 1


@cython.cfunc
@cython.inline
def finite(value: cython.double, place: object) -> cython.double:
    if not isfinite(value):
        raise not_finite(value, place)
    return value


@cython.cfunc
@cython.inline
def truncated(value: cython.double) -> cython.double:
    """The whole part, forgiving the rounding error that makes 3 into 2.9999999999999996."""
    return floor(value + 1e-9) if value >= 0.0 else -floor(1e-9 - value)


@cython.final
@cython.cclass
class Constant(Expression):
    def __init__(self, number: float) -> None:
        Expression.__init__(self)
        self.is_constant = True
        self.number = number


@cython.cclass
class Binary(Expression):
    left: Expression
    right: Expression
    place: object

    def __init__(self, operands: Sequence[Expression], place: object) -> None:
        Expression.__init__(self)
        self.left, self.right = operands
        self.place = place


@cython.final
@cython.cclass
class Add(Binary):
    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        return self.left.value(e) + self.right.value(e)


@cython.final
@cython.cclass
class Subtract(Binary):
    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        return self.left.value(e) - self.right.value(e)


@cython.final
@cython.cclass
class Multiply(Binary):
    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        return self.left.value(e) * self.right.value(e)


@cython.cfunc
def zero_divisor(place: object) -> Fault:
    return Fault("division by zero", "guard it, as in IF(N>0,X/N,0)", place)


@cython.final
@cython.cclass
class Divide(Binary):
    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        dividend = self.left.value(e)
        divisor = self.right.value(e)
        if divisor == 0.0:
            raise zero_divisor(self.place)
        return dividend / divisor


@cython.final
@cython.cclass
class Modulo(Binary):
    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        dividend = finite(self.left.value(e), self.place)
        divisor = self.right.value(e)
        if divisor == 0.0:
            raise zero_divisor(self.place)
        rest = fmod(dividend, divisor)
        return rest + divisor if rest != 0.0 and (rest < 0.0) != (divisor < 0.0) else rest


@cython.final
@cython.cclass
class Power(Binary):
    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        base = self.left.value(e)
        exponent = self.right.value(e)
        if base == 0.0 and exponent < 0.0:
            raise zero_divisor(self.place)
        return finite(pow(base, exponent), self.place)


@cython.final
@cython.cclass
class Compare(Binary):
    if_less: cython.double
    if_equal: cython.double
    if_greater: cython.double

    def __init__(self, operands: Sequence[Expression], place: object, operator: str) -> None:
        Binary.__init__(self, operands, place)
        self.if_less = float(operator in ("<", "<=", "!="))
        self.if_equal = float(operator in ("<=", "==", ">="))
        self.if_greater = float(operator in (">", ">=", "!="))

    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        left = self.left.value(e)
        right = self.right.value(e)
        if left < right:
            return self.if_less
        if left > right:
            return self.if_greater
        if left != right:
            raise not_finite(left + right, self.place)
        return self.if_equal


@cython.cclass
class Unary(Expression):
    operand: Expression
    place: object

    def __init__(self, operands: Sequence[Expression], place: object) -> None:
        Expression.__init__(self)
        (self.operand,) = operands
        self.place = place


@cython.final
@cython.cclass
class Within(Unary):
    """A comparison with a constant, as a range that includes its ends."""

    low: cython.double
    high: cython.double

    def __init__(self, operand: Expression, place: object, low: float, high: float) -> None:
        Unary.__init__(self, [operand], place)
        self.is_range = True
        self.low = low
        self.high = high

    @cython.cfunc
    @cython.inline
    def test(self, e: cython.int) -> cython.bint:
        value = self.operand.attribute(e) if self.operand.is_attribute else self.operand.value(e)
        if self.low <= value <= self.high:
            return True
        if value != value:
            raise not_finite(value, self.place)
        return False

    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        return 1.0 if self.test(e) else 0.0


@cython.final
@cython.cclass
class Not(Unary):
    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        return 1.0 if self.operand.value(e) == 0.0 else 0.0


MATHS = ("ABS", "FLOOR", "CEIL", "ROUND", "SQRT", "LOG", "NATEXP", "SIN", "COS", "TRUNC")


@cython.final
@cython.cclass
class Maths(Unary):
    function: cython.int

    def __init__(self, operands: Sequence[Expression], place: object, function: str) -> None:
        Unary.__init__(self, operands, place)
        self.function = MATHS.index(function)

    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        x = finite(self.operand.value(e), self.place)
        if self.function == 0:
            return fabs(x)
        if self.function == 1:
            return floor(x)
        if self.function == 2:
            return -floor(-x)
        if self.function == 3:
            return floor(x + 0.5)
        if self.function == 4 and x >= 0.0:
            return sqrt(x)
        if self.function == 5 and x > 0.0:
            return log(x)
        if self.function == 6:
            return finite(exp(x), self.place)
        if self.function == 7:
            return sin(x)
        if self.function == 8:
            return cos(x)
        if self.function == 9:
            return truncated(x)
        raise Fault(
            f"{MATHS[self.function]}({x:g}) is not a number (NaN)",
            "keep its argument above zero",
            self.place,
        )


@cython.cclass
class Variadic(Expression):
    operands: list[Expression]
    size: cython.int

    def __init__(self, operands: Sequence[Expression], place: object) -> None:
        Expression.__init__(self)
        self.operands = list(operands)
        self.size = len(operands)

    @cython.cfunc
    @cython.final
    @cython.inline
    def operand(self, i: cython.int, e: cython.int) -> cython.double:
        return cython.cast(Expression, self.operands[i]).value(e)

    @cython.cfunc
    @cython.final
    @cython.inline
    def is_true(self, i: cython.int, e: cython.int) -> cython.bint:
        return cython.cast(Expression, self.operands[i]).holds(e)


@cython.final
@cython.cclass
class Sum(Variadic):
    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        total = 0.0
        for i in range(self.size):
            total += self.operand(i, e)
        return total


@cython.final
@cython.cclass
class Least(Variadic):
    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        least = INFINITY
        for i in range(self.size):
            x = self.operand(i, e)
            if x < least or x != x:
                least = x
        return least


@cython.final
@cython.cclass
class Greatest(Variadic):
    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        greatest = -INFINITY
        for i in range(self.size):
            x = self.operand(i, e)
            if x > greatest or x != x:
                greatest = x
        return greatest


@cython.final
@cython.cclass
class Every(Variadic):
    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        for i in range(self.size):
            if not self.is_true(i, e):
                return 0.0
        return 1.0


@cython.final
@cython.cclass
class Some(Variadic):
    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        for i in range(self.size):
            if self.is_true(i, e):
                return 1.0
        return 0.0


@cython.final
@cython.cclass
class FirstTrue(Variadic):
    """The position of the first true operand, or one past the last."""

    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        for i in range(self.size):
            if self.is_true(i, e):
                return i
        return self.size


@cython.final
@cython.cclass
class Conditional(Variadic):
    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        return self.operand(1 if self.is_true(0, e) else 2, e)


@cython.final
@cython.cclass
class Switch(Variadic):
    """The first operand is a position among the others."""

    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        return self.operand(1 + cython.cast(cython.int, self.operand(0, e)), e)


@cython.final
@cython.cclass
class Ordinal(Binary):
    """An index that counts from 1 up to a limit, as a position that counts from 0."""

    what: str
    remedy: str  # for an index above the limit

    def __init__(
        self, operands: Sequence[Expression], place: object, what: str, remedy: str
    ) -> None:
        Binary.__init__(self, operands, place)
        self.what = what
        self.remedy = remedy

    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        index = truncated(self.left.value(e))
        limit = self.right.value(e)
        if not 1.0 <= index <= limit:
            raise Fault(
                f"the index of {self.what} is {index:g}",
                f"it must be from 1 to {limit:,.0f}" + (self.remedy if index > limit else ""),
                self.place,
            )
        return index - 1.0


@cython.final
@cython.cclass
class Lookup(Unary):
    """The position of a key among `keys`. A missing one gives `otherwise`, or a fault if -1."""

    keys: Doubles
    positions: Ints
    size: cython.int
    otherwise: cython.int
    explain: Callable[[float], Fault]

    def __init__(
        self,
        key: Expression,
        keys: Sequence[float],
        otherwise: int,
        explain: Callable[[float], Fault],
    ) -> None:
        Unary.__init__(self, [key], None)
        order = sorted(range(len(keys)), key=keys.__getitem__)
        self.keys = array("d", [*sorted(keys), INFINITY])
        self.positions = array("i", [*order, 0])
        self.size = len(keys)
        self.otherwise = otherwise
        self.explain = explain

    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        key = self.operand.value(e)
        guess = key - self.keys[0]
        if 0.0 <= guess < self.size and self.keys[cython.cast(cython.int, guess)] == key:
            return self.positions[cython.cast(cython.int, guess)]
        low: cython.int = 0
        high = self.size
        while low < high:
            middle = (low + high) >> 1
            if self.keys[middle] < key:
                low = middle + 1
            else:
                high = middle
        if low < self.size and self.keys[low] == key:
            return self.positions[low]
        if self.otherwise < 0:
            raise self.explain(key)
        return self.otherwise


@cython.final
@cython.cclass
class Column(Unary):
    """One of some fixed values, by position. NaN stands for a value that is missing."""

    values: Doubles
    explain: Callable[[float], Fault]

    def __init__(
        self, position: Expression, values: Sequence[float], explain: Callable[[float], Fault]
    ) -> None:
        Unary.__init__(self, [position], None)
        self.values = array("d", [*values, 0.0])
        self.explain = explain

    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        position = cython.cast(cython.int, self.operand.value(e))
        value = self.values[position]
        if value != value:
            raise self.explain(position)
        return value


@cython.final
@cython.cclass
class Callback(Unary):
    """A value worked out in Python from an argument and the entity."""

    function: Callable[[float, int], float]

    def __init__(self, argument: Expression, function: Callable[[float, int], float]) -> None:
        Unary.__init__(self, [argument], None)
        self.function = function

    @cython.cfunc
    def work_out(self, e: cython.int) -> cython.double:
        return self.function(self.operand.value(e), e)
