"""A PTX module as C++, in which each kernel is a function that one thread runs."""

import re

from harness.simulator.instructions import Instruction, identifier

_ENTRY = re.compile(r"\.entry (\S+)\((.*?)\)(.*?)\{(.*?)\n\}\n(?=\s*(?:\.visible|\.weak|\Z))", re.S)
_DECLARATION = r"(?:\.align (\d+) )?\.[bsuf](\d+) (?:\.ptr.*? )?([\w$]+)(?:\[(\d*)\])?"
_VARIABLE = re.compile(rf"\.(shared|local|global|const) {_DECLARATION}(?: = \{{?(.*?)\}}?)?;")


def translate(ptx):
    """The text defines `kernels`, an array of the `Kernel` in thread.h."""
    ptx = re.sub(r"[ \t]+", " ", re.sub(r"//.*", "", ptx))
    if re.search(r"\.func\b", ptx):
        raise NotImplementedError("the simulator cannot run a function that was not inlined")
    outside, functions, kernels = _VARIABLE.findall(_ENTRY.sub("", ptx)), [], []
    for number, (name, parameters, bounds, body) in enumerate(_ENTRY.findall(ptx)):
        addresses = {}
        layout = _lay_out(
            re.findall(rf"\.param {_DECLARATION}", parameters), "parameters", addresses
        )
        variables = [each for each in outside + _VARIABLE.findall(body) if each[3] in body]
        shared = [each[1:5] for each in variables if each[0] == "shared"]
        shared_layout = _lay_out(shared, "FIRST_SHARED", addresses)
        lines = [_array(*each, addresses) for each in variables if each[0] != "shared"]
        lines += _statements(_VARIABLE.sub("", body), addresses)
        functions += [
            f"static void run{number}(Thread* thread, const char* parameters) {{",
            *lines,
            "}",
        ]
        most_threads = re.search(r"\.maxntid (\d+)|$", bounds)[1] or 1024
        shared_bytes = max(map(sum, shared_layout), default=0)
        places = ", ".join(f"{{{offset}, {size}}}" for offset, size in layout)
        fields = f'"{name}", run{number}, {most_threads}, {shared_bytes}, {len(layout)}'
        kernels.append(f"{{{fields}, {{{places}}}}},")
    return "\n".join([*functions, "Kernel kernels[] = {", *kernels, "{}};\n"])


def _lay_out(declarations, base, addresses):
    """Place the variables one after another from `base`, and give the offset and size of each."""
    layout, end = [], 0
    for alignment, bits, name, count in declarations:
        offset, size = (
            end + -end % int(alignment or int(bits) // 8),
            int(bits) // 8 * int(count or 1),
        )
        addresses[name], end = f"u64({base} + {offset})", offset + size
        layout.append((offset, size))
    return layout


def _array(space, alignment, bits, name, count, values, addresses):
    addresses[name] = f"u64({identifier(name)})"
    declared = f"u{bits} {identifier(name)}[{count or 1}]"
    return (
        f"alignas(16) {declared};"
        if space == "local"
        else f"alignas(16) static {declared} = {{{values}}};"
    )


def _statements(body, addresses):
    registers, lines, tables = {"count"}, [], {}
    for text in body.split(";"):
        # Braces open a scope for the registers of inline assembly. One scope serves for them all.
        before, text = re.match(r"((?:[\s{}]|[\w$]+:)*)(.*)", text, re.S).groups()
        labels = list(map(identifier, re.findall(r"[\w$]+", before)))
        names = list(map(identifier, re.findall(r"(?<=[\s,])[%$\w]+", text)))
        if text.startswith(".branchtargets"):
            tables[labels.pop()] = names
        lines += [f"{label}:;" for label in labels]
        if text.startswith(".reg") and "<" not in text:
            registers.update(names)
        elif text.startswith("brx"):
            cases = (f"case {at}: goto {label};" for at, label in enumerate(tables[names[1]]))
            lines.append(f"switch (u32({names[0]})) {{ {' '.join(cases)} }}")
        elif text and text[0] != ".":
            lines.append(Instruction(text, addresses).statement())
    registers.update(map(identifier, re.findall(r"%[a-z]+\d+\b", body)))
    return [f"u64 {', '.join(sorted(registers))};", "count = 0;", *lines]
