"""Two programs that need surgery, on the [[72,12,6]] code. Each is checked, and then simulated."""

import stim

import codes
import qcircuits

code = codes.from_spec("bb72")
first_block = " ".join(map(str, range(12)))

# Qubit 0 goes to qubit 12, which is the first of the second block.
teleport = stim.Circuit("""
    RX 0
    Z 0
    R 12
    TICK
    MPP X0*X12
    TICK
    M 0
    CZ rec[-2] 12
    CX rec[-1] 12
    TICK
    MX 12
""")

# Z0*Z1, Z1*Z2 and so on. Where a result is 1, X on the later qubits sets that right.
ghz = stim.Circuit(f"RX {first_block}\nTICK")
for qubit in range(1, 12):
    ghz += stim.Circuit(f"MPP Z{qubit - 1}*Z{qubit}")
for qubit in range(1, 12):
    for later in range(qubit, 12):
        ghz.append("CX", [stim.target_rec(qubit - 12), later])
ghz += stim.Circuit(f"TICK\nM {first_block}")

for name, program in (("teleport", teleport), ("ghz", ghz)):
    report = qcircuits.cross_check(code, program=program, shots=4)
    [point] = qcircuits.simulate(code, 0.001, program=program, shots=2000, seed=1)
    print(name, "mismatches:", sum(line.mismatches for line in report))
    print(f"  {point.surgery}\n  {point.errors} failures in {point.shots} shots")
