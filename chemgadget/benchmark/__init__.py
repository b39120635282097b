"""The paper's table and a second suite, measured beside other compilers."""
