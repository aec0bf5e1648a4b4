"""One PTX instruction as a C++ statement. See NVIDIA's "Parallel Thread Execution ISA".

It covers what our kernels and CuPy's simpler ones use. Any other instruction is an error.
"""

import re

_TYPE = re.compile(r"[bsuf](8|16|32|64)|pred")
_SPACES = ("global", "shared", "local", "const", "param")
# Modifiers that change nothing for one CPU thread, which rounds to the nearest as they ask.
_IGNORED = {"sync", "aligned", "uni", "nc", "volatile", "relaxed", "gpu", "rn", "ftz", "v2", "v4"}

# {0}, {1}, ... are the source operands as the instruction's type T, and {raw[1]} is one as it is
# stored. A result is cut to T, or to twice its width if the instruction is "wide".
_RESULTS = {
    "mov": "{0}",
    "add": "{0} + {1}",
    "sub": "{0} - {1}",
    "neg": "-{0}",
    "abs": "{0} < 0 ? -{0} : {0}",
    "min": "{0} < {1} ? {0} : {1}",
    "max": "{0} < {1} ? {1} : {0}",
    "mul": "{0} * {1}",
    "mul.lo": "{0} * {1}",
    "mul.hi": "__uint128_t({0}) * {1} >> WIDTH<{T}>",
    "mul.wide": "s64({0}) * {1}",
    "mad.lo": "{0} * {1} + {2}",
    "mad.wide": "s64({0}) * {1} + {raw[2]}",
    "div": "{1} ? {0} / {1} : -1",
    "rem": "{1} ? {0} % {1} : -1",
    "and": "{0} & {1}",
    "or": "{0} | {1}",
    "xor": "{0} ^ {1}",
    "not": "~{0}",
    "shl": "u32({raw[1]}) < WIDTH<{T}> ? u64({0}) << u32({raw[1]}) : 0",
    "shr": "shift_right({0}, {raw[1]})",
    "shf.l.wrap": "(u64({1}) << 32 | {0}) << ({2} & 31) >> 32",
    "shf.r.wrap": "(u64({1}) << 32 | {0}) >> ({2} & 31)",
    "popc": "__builtin_popcountl({0})",
    "clz": "leading_zeros({0})",
    "bfind.shiftamt": "{0} ? leading_zeros({0}) : -1",
    "brev": "reversed({0})",
    "bfe": "field({0}, {1}, {2})",
    "bfi": "with_field({0}, {1}, {2}, {3})",
    "prmt": "permuted({0}, {1}, {2})",
    "selp": "{raw[2]} ? {0} : {1}",
}
_COMPARISONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_COMPARISONS |= {"lo": "<", "ls": "<=", "hi": ">", "hs": ">=", "neu": "!="}
_ATOMICS = _RESULTS | {"exch": "{1}", "cas": "{0} == {1} ? {2} : {0}"}


def identifier(name):
    return "_" + name.replace("%", "R").replace("$", "S")


def _elements(operand):
    return re.split(r"\s*[,|]\s*", operand.strip("{} "))


def _store(register, value, kind):
    if register == "_":
        return ""
    stored = {"p": f"({value}) & 1", "f": f"to_bits({kind}({value}))"}.get(kind[0])
    return f"{identifier(register)} = {stored or f'{kind}({value})'};"


class Instruction:
    """`addresses` has a C++ expression for the address of each variable and parameter."""

    def __init__(self, text, addresses):
        self._text, self._addresses = text, addresses
        self._guard, opcode, operands = re.match(r"(?:@(\S+)\s+)?(\S+)(.*)", text, re.S).groups()
        self._operands = [each.strip() for each in re.findall(r"\{.*?\}|[^,\s][^,]*", operands)]
        words = [word for word in opcode.split(".") if word not in _IGNORED]
        self._types = [word.replace("b", "u") for word in words if _TYPE.fullmatch(word)]
        self._space = next((word for word in words if word in _SPACES), "generic")
        self._words = [word for word in words if not (_TYPE.fullmatch(word) or word in _SPACES)]

    def statement(self):
        name = self._words[0]
        try:
            code = getattr(self, f"_{name}", self._compute)(*self._operands)
        except (KeyError, TypeError):
            raise NotImplementedError(f"the simulator cannot run `{self._text}`") from None
        # The machine code has no counterpart of most moves, nor of reading a parameter.
        counted = name not in ("mov", "cvta") and self._space != "param"
        guard = f"if ({self._raw(self._guard)}) " if self._guard else ""
        return f"{'++count; ' * counted}{guard}{{ {code} }}"

    def _raw(self, operand):
        if operand[0] == "!":
            return "!" + identifier(operand[1:])
        if special := re.fullmatch(r"%(n?tid|n?ctaid)\.([xyz])|%laneid", operand):
            axis = f"[{'xyz'.index(special[2])}]" if special[2] else ""
            return f"thread->{special[1] or 'laneid'}{axis}"
        if re.match(r"-?\d", operand):
            return f"u64({re.sub(r'^0[fd]', '0x', operand).rstrip('U')}ul)"
        return "32" if operand == "WARP_SZ" else self._addresses.get(operand) or identifier(operand)

    def _value(self, operand, kind):
        cast = {"p": "u8", "f": f"from_bits<{kind}>"}.get(kind[0], kind)
        return f"{cast}({self._raw(operand)})"

    def _pointer(self, operand, kind, elements=1):
        base, _, offset = operand.strip("[]").partition("+")
        address = f"{self._raw(base)} + ({offset or 0})"
        if self._space in ("generic", "global", "shared"):
            address = f"thread->at({self._space.upper()}, {address}, {elements} * sizeof({kind}))"
        return f"auto cells = ({kind}*)({address});"

    def _compute(self, result, *sources):
        (kind,) = self._types
        values, raw = [self._value(each, kind) for each in sources], list(map(self._raw, sources))
        value = _RESULTS[".".join(self._words)].format(*values, raw=raw, T=kind)
        wide = "wide" in self._words
        return _store(result, value, f"{kind[0]}{2 * int(kind[1:])}" if wide else kind)

    def _mov(self, result, source):
        """Either side may be a vector, whose elements are the parts of the other."""
        results, sources = _elements(result), _elements(source)
        if len(results) == len(sources):
            return self._compute(result, source)
        width = int(self._types[0][1:]) // max(len(results), len(sources))
        parts = [
            f"u64({self._value(x, f'u{width}')}) << {at * width}" for at, x in enumerate(sources)
        ]
        if len(sources) > 1:
            return _store(result, " | ".join(parts), self._types[0])
        stores = (_store(x, f"whole >> {at * width}", f"u{width}") for at, x in enumerate(results))
        return f"u64 whole = {self._raw(source)}; {''.join(stores)}"

    def _cvt(self, result, source):
        if self._words[1:] not in ([], ["rzi"]):
            raise KeyError
        return _store(result, self._value(source, self._types[1]), self._types[0])

    def _cvta(self, result, source):
        base = f" {'-' if 'to' in self._words else '+'} u64(thread->shared)"
        return _store(result, self._raw(source) + base * (self._space == "shared"), "u64")

    def _setp(self, result, one, other):
        one, other = (self._value(each, self._types[0]) for each in (one, other))
        return _store(result, f"{one} {_COMPARISONS[self._words[1]]} {other}", "pred")

    def _ld(self, results, address):
        kind, results = self._types[0].replace("f", "u"), _elements(results)
        loads = (_store(each, f"cells[{at}]", kind) for at, each in enumerate(results))
        return self._pointer(address, kind, len(results)) + "".join(loads)

    def _st(self, address, sources):
        kind, sources = self._types[0].replace("f", "u"), _elements(sources)
        stores = (f"cells[{at}] = {self._raw(each)};" for at, each in enumerate(sources))
        return self._pointer(address, kind, len(sources)) + "".join(stores)

    def _atom(self, result, address, *sources):
        """Threads are switched only as they ask for a pointer, so none can come in between."""
        (kind,) = self._types
        new = _ATOMICS[self._words[1]].format("old", *(self._value(x, kind) for x in sources))
        return (
            f"{self._pointer(address, kind)} {kind} old = *cells; *cells = {new};"
            + _store(result, "old", kind)
            + "++thread->global_atomics;" * (self._space != "shared")
        )

    def _red(self, *operands):
        return self._atom("_", *operands)

    def _bra(self, label):
        return f"goto {identifier(label)};"

    def _ret(self):
        return "thread->instructions = count; return;"

    def _trap(self):
        return "thread->trap();"

    def _bar(self, operand):
        if "warp" in self._words:
            return self._meet_warp("SYNC", "_", operand)
        return {"0": "thread->instructions = count; thread->meet_block();"}[operand]

    def _vote(self, result, vote, mask):
        return self._meet_warp(f"VOTE_{self._words[1].upper()}", result, mask, vote)

    def _shfl(self, results, value, lane, clamp, mask):
        result, *flag = _elements(results)
        call = self._meet_warp(f"SHFL_{self._words[1].upper()}", result, mask, value, lane, clamp)
        return call + "".join(_store(each, "thread->lane_in_range", "pred") for each in flag)

    def _meet_warp(self, call, result, *operands):
        arguments = ", ".join([*map(self._raw, operands), *["0"] * (4 - len(operands))])
        return (
            f"thread->instructions = count; u32 met = thread->meet_warp({call}, {arguments});"
            + _store(result, "met", "u32")
        )
