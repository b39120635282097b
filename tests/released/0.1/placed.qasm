OPENQASM 2.0;
include "qelib1.inc";
// q[k] is the k-th qubit of this list.
// chemgadget device qubits: q(4, 10) q(4, 11) q(4, 12)
// What enters on qubit k leaves on the k-th qubit of this list.
// chemgadget permutation: 1 0 2
qreg q[3];
cx q[0],q[1];
s q[1];
cx q[2],q[1];
rz(0.505) q[1];
h q[1];
cx q[1],q[0];
rx(-0.632) q[2];
ry(-0.136) q[2];
rx(-0.287) q[1];
cz q[1],q[2];
s q[1];
cx q[0],q[1];
rx(pi/2) q[0];
