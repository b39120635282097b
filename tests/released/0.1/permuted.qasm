OPENQASM 2.0;
include "qelib1.inc";
// What enters on qubit k leaves on the k-th qubit of this list.
// chemgadget permutation: 1 0 2
qreg q[3];
rx(pi/2) q[1];
cx q[1],q[0];
cz q[0],q[2];
ry(0.287) q[0];
cx q[0],q[1];
rx(0.632) q[2];
ry(0.136) q[2];
ry(-0.505) q[0];
cz q[0],q[2];
cx q[1],q[0];
rx(-pi/2) q[0];
