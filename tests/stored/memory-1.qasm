OPENQASM 2.0;
include "qelib1.inc";
qreg data[4];
qreg ancilla[3];
creg syndrome[10];
// qcircuits format 1: 8 parities of 10 bits
// qcircuits QUBIT_COORDS(1, 1) 0
// qcircuits QUBIT_COORDS(3, 1) 1
// qcircuits QUBIT_COORDS(1, 3) 2
// qcircuits QUBIT_COORDS(3, 3) 3
// qcircuits QUBIT_COORDS(2, 2) 4
// qcircuits QUBIT_COORDS(0, 2) 5
// qcircuits QUBIT_COORDS(4, 2) 6
// qcircuits DETECTOR(1, 0) 0
// qcircuits DETECTOR(2, 0) 2
// qcircuits DETECTOR(0, 1) 1 4
// qcircuits DETECTOR(1, 1) 0 3
// qcircuits DETECTOR(2, 1) 2 5
// qcircuits DETECTOR(1, 2) 3 6 8
// qcircuits DETECTOR(2, 2) 5 7 9
// qcircuits OBSERVABLE_INCLUDE(0) 6 9
reset ancilla[0];
h ancilla[0];
reset ancilla[1];
reset data[0];
reset data[1];
reset data[2];
reset data[3];
reset ancilla[2];
cx ancilla[0],data[1];
cx data[2],ancilla[1];
cx ancilla[0],data[2];
cx data[0],ancilla[1];
cx data[1],ancilla[2];
measure ancilla[1] -> syndrome[0];
cx ancilla[0],data[3];
cx ancilla[0],data[0];
cx data[3],ancilla[2];
h ancilla[0];
measure ancilla[0] -> syndrome[1];
h ancilla[0];
measure ancilla[2] -> syndrome[2];
reset ancilla[0];
h ancilla[0];
reset ancilla[1];
reset ancilla[2];
cx ancilla[0],data[1];
cx data[2],ancilla[1];
cx ancilla[0],data[2];
cx data[0],ancilla[1];
cx data[1],ancilla[2];
measure ancilla[1] -> syndrome[3];
cx ancilla[0],data[3];
cx ancilla[0],data[0];
cx data[3],ancilla[2];
h ancilla[0];
measure ancilla[0] -> syndrome[4];
h ancilla[0];
measure ancilla[2] -> syndrome[5];
measure data[0] -> syndrome[6];
measure data[1] -> syndrome[7];
measure data[2] -> syndrome[8];
measure data[3] -> syndrome[9];
