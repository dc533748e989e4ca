"""Bodies of a module `mine`, with the inputs `clk`, `rst`, `a` and `b` of 4 bits, and the output `ok`."""


def under(macro, then, otherwise=""):
    return f"\n`ifdef {macro}\n{then}\n`else\n{otherwise}\n`endif\n"


def zeros(name, *rows):
    return " ".join(f"initial {name}[{row}] = 0;" for row in rows)


ROM = f"reg rom [0:3]; {zeros('rom', 0, 1, 2, 3)}"
RAM = f"reg [1:0] ram [0:3]; {zeros('ram', 0, 1, 2, 3)}"
HIGH = f"reg rom [5:2]; {zeros('rom', 2, 3, 4, 5)}"
GRID = "reg grid [0:1][0:1]; " + zeros("grid", "0][0", "0][1", "1][0", "1][1")
WIRES = "wire w [0:1]; assign w[0] = 0; assign w[1] = 0;"
TABLE = (
    "endmodule module row #(parameter N = 1) (input [3:0] at, output y); reg m [0:N-1]; integer k; "
    "initial for (k = 0; k < N; k = k + 1) m[k] = 1; assign y = m[at];"
)
COPY = "endmodule module copy(input x, output y); assign y = x;"
WIDE = "endmodule module wide(input [4:0] x, output [4:0] y); assign y = x;"

# `ok` is always 1, in every tool.
RIGHT = {
    "guarded read": f"{ROM} assign ok = a > 3 || !rom[a];",
    "guarded offset": f"{HIGH} assign ok = a < 2 || a > 5 || !rom[a];",
    "guarded rows": f"{GRID} assign ok = a > 1 || b > 1 || !grid[a][b];",
    "guarded wires": f"{WIRES} assign ok = a > 1 || !w[a];",
    "guarded write": f"{RAM} always @(posedge clk) if (a < 3) ram[a] <= 1; assign ok = ram[3] == 0;",
    "guarded bit": "reg [3:0] v; always @* begin v = 0; if (a < 4) v[a] = 1; "
    "end assign ok = a > 3 || v == 1 << a;",
    "guarded part": "reg [5:2] v; always @* begin v = 0; if (a > 2 && a < 6) v[a -: 2] = 3; end "
    "assign ok = a < 3 || a > 5 || v == 3 << a - 3;",
    "guarded packed": "wire [1:0][3:0] p = {a, b}; assign ok = a > 3 || p[0][a] == b[a];",
    "guarded in a function": "function f(input [3:0] k); reg [1:0] v; begin v = 0; v[k] = 1; f = |v; end "
    "endfunction localparam P = f(1); assign ok = P && (a > 1 || f(a));",
    "guarded in two sizes": "wire p, q; row #(2) u(a, p); row #(4) v(a, q); "
    f"assign ok = (a > 1 || p) && (a > 3 || q); {TABLE}",
    "signed word": "reg signed [1:0] m [0:0]; initial m[0] = -1; wire [3:0] y = m[a]; "
    "assign ok = a || y == 15;",
    "signed write": "reg [3:0] m [0:1]; wire signed [1:0] s = -1; always @* begin m[0] = 0; m[1] = 0; "
    "m[a] = s; "
    "end assign ok = a || m[0] == 15;",
    "overhang": "wire [3:0] y = b[a[1:0] +: 4]; assign ok = y[0] == b[a[1:0]];",
    "negative bits": "wire [1:-2] v = b; wire signed [1:0] s = a; assign ok = v[s] == b[a[1:0] ^ 2'd2];",
    "index that wraps": "wire [1:0][3:0] p = {4'd0, 4'd15}; assign ok = p[0][a[1:0] + b[1:0]];",
    "halves": "wire [1:0] w; assign w[0] = 1; assign w[1] = 1; assign ok = &w;",
    "loops over halves": "reg [3:0] v; integer k; always @* for (k = 0; k < 2; k = k + 1) v[k] = a[k]; "
    "always @* for (k = 2; k < 4; k = k + 1) v[k] = a[k]; assign ok = v == a;",
    "clocked loops": "reg [1:0] p = 0, q = 0; integer k; assign ok = p == q; "
    "always @(posedge clk) for (k = 0; k < 2; k = k + 1) p[k] <= a[k]; "
    "always @(posedge clk) for (k = 0; k < 2; k = k + 1) q[k] <= a[k];",
    "carry chain": "reg [4:0] c; reg [3:0] s; always @(a or b) begin c[0] = 0; "
    "for (int k = 0; k < 4; k++) {c[k+1], s[k]} = a[k] + b[k] + c[k]; "
    "end assign ok = {c[4], s} == a + b + 5'd0;",
    "generate": "wire [4:0] c; assign c[0] = 0; for (genvar g = 0; g < 4; g++) begin : each wire t = a[g]; "
    "assign c[g+1] = c[g] | t; end assign ok = c[4] == |a && each[1].t == a[1];",
    "full case": "reg [1:0] t; always @* begin casez (a[1:0]) 2'b?1: t = 1; 0, 2: t = 1; "
    "endcase t = t + 1; end "
    "assign ok = t == 2;",
    "true full_case": "reg t; always @* case (a & 4'd1) // synopsys full_case\n0: t = 1; 1: t = 1; endcase "
    "assign ok = t;",
    "clocked temporary": "reg t, p = 0, q = 0; always @(posedge clk) begin t = a[0]; p <= t; end "
    "always @(posedge clk) q <= a[0]; assign ok = p == q;",
    "computed table": "reg [3:0] m [0:3]; integer k, j; initial for (k = 0; k < 4; k = k + 1) "
    "begin j = k; m[j] = k; end assign ok = m[a[1:0]] == a[1:0];",
    "constant function": "function integer log(input integer n); for (log = 0; n > 1; "
    "log = log + 1) n = n >> 1; "
    "endfunction localparam L = log(LIMIT); assign ok = L == 3;",
    "task": "reg y; task put(input x, output z); z = x; endtask always @* put(a[0], y); "
    "assign ok = y == a[0];",
    "structure": "typedef struct packed { logic [1:0] p, q; } pair; pair s; assign s.p = a[3:2]; "
    "assign s.q = a[1:0]; assign ok = s == a;",
    "gates and arrays of instances": f"wire [3:0] w; copy u [3:0] (a, w); xnor (ok, w[2], a[2]); {COPY}",
    "old names": "wire before = 1, dist = before; assign ok = dist;",
    "wide sum on a port": f"wire [4:0] s; wide u(a + b + 5'd0, s); assign ok = s == a + b + 5'd0; {WIDE}",
    "helpers": "reg [3:0] n = 0; always @(posedge clk) begin n <= a;"
    + under("FORMAL", "if (was_up) assert (n == $past(a));")
    + "end assign ok = n <= 15;"
    + under(
        "FORMAL",
        "reg was_up = 0; always @(posedge clk) was_up <= 1; wire [3:0] k = $anyconst, j = $anyseq; "
        "always @* if ($initstate) assert (n == 0); always @* assert ((k & j) <= k);",
    ),
    "assumption": "assign ok = a != 5;" + under("FORMAL", "assume property (a < 4);"),
    "messages": 'assign ok = 1;\n// pragma translate_off\nalways @(posedge clk) $display("größer", a);\n'
    "// pragma translate_on",
    "simulation only": "assign ok = 1;\n// synthesis translate_off\ninitial #5 $finish;\n"
    "// synthesis translate_on",
    "unused module": "assign ok = 1; endmodule module bench; missing u(); initial #5 $finish;",
}

# `ok` may be 0, or x.
WRONG = {
    "read": f"{ROM} assign ok = !rom[a];",
    "constant read": f"{ROM} assign ok = !rom[4];",
    "signed read": f"{ROM} assign ok = !rom[$signed(a[1:0])];",
    "read in a loop": f"{ROM} reg y; always_comb begin y = 0; for (int k = 0; k <= 4; "
    "k++) y |= rom[k + a[0]]; end "
    "assign ok = !y;",
    "below the offset": f"{HIGH} assign ok = a > 5 || !rom[a];",
    "inner row": f"{GRID} assign ok = !grid[0][a[1:0]];",
    "wires": f"{WIRES} assign ok = !w[a];",
    "inner packed": "wire [1:0][1:0] p = 0; assign ok = !p[0][a[1:0]];",
    "constant inner packed": "wire [1:0][1:0] p = 0; assign ok = !p[0][2];",
    "inner overhang": "wire [1:0][1:0] p = 0; assign ok = !p[0][a[0] +: 2];",
    "member": "struct packed { logic [1:0] p, q; } s; assign s = 0; assign ok = !s.q[a[1:0]];",
    "index of an index": f"{ROM} {RAM} assign ok = !rom[ram[a] + 1];",
    "in a function": f"{ROM} function f(input [3:0] k); f = rom[k]; endfunction assign ok = !f(a);",
    "in a port": f"{ROM} wire y; copy u(rom[a], y); assign ok = !y; {COPY}",
    "in the smaller instance": "wire p, q; row #(2) u(a, p); row #(4) v(a, q); "
    f"assign ok = a > 3 || p && q; {TABLE}",
    "write": f"{RAM} always @(posedge clk) ram[{{a[0], 2'd0}}] <= 1; assign ok = ram[3] == 0;",
    "lost write": "reg m [0:1]; always @* begin m[0] = 0; m[1] = 0; m[a] = 1; end assign ok = m[a[0]];",
    "write of a bit": "reg [3:0] v; always @* begin v = 0; v[a] = 1; end assign ok = a < 4 || v == 0;",
    "write of a part": "reg [5:2] v; always @* begin v = 0; v[a -: 2] = 0; end assign ok = a != 2 || v == 0;",
    "constant write": f"{RAM} always @(posedge clk) ram[4] <= 1; assign ok = ram[3] == 0;",
    "false full_case": "reg y; always @* case (a) /* synthesis full_case */ 0: y = 1; endcase assign ok = y;",
    "false parallel_case": "reg y; always @* casez (a) // synopsys parallel_case\n4'b???1: y = 1; "
    "4'b??1?: y = !a[0]; default: y = 1; endcase assign ok = y;",
    "skipped repair": "reg y; always @* begin y = a[0];\n// synopsys translate_off\ny = 1;\n"
    "// synopsys translate_on\nend assign ok = y;",
    "memory of a function": "function f(input x); reg t; begin f = t; t = 1; "
    "end endfunction assign ok = f(a[0]);",
    "assertion": "assign ok = 1; reg seen = 0;"
    + under("FORMAL", "always @(posedge clk) begin seen <= 1; if (seen) assert ($past(a) == a); end"),
}

# Each with what the refusal has to say. The body starts on line 2.
REFUSED = {
    "two constants": (
        "assign ok = 1;\nassign ok = 0;",
        "mine.v:2: 'ok' has two drivers, here and at mine.v:3",
    ),
    "overlap": (
        "wire [2:0] w; assign w[1:0] = 3; assign w[2:1] = 3; assign ok = w[0];",
        "'w' has two drivers",
    ),
    "declaration": ("wire w = 1; assign w = 0; assign ok = w;", "'w' has two drivers"),
    "a reversed range": ("wire [1:0] w = a[1:2]; assign ok = 1;", "mine.v:2: .*range"),
    "a reversed range in a generate condition": (
        "localparam [3:0] P = 3; if (P[0:3]) assign ok = 1;",
        "mine.v:2: .*range",
    ),
    "a bad node with no diagnostic": (
        "wire [1:0] w = 0 ? a[1:2] : a[1:0]; assign ok = 1;",
        "mine.v:2: the code is invalid",
    ),
    "a bad node in a generate loop": (
        "for (genvar i = 0; i < 1; i++) begin : g wire w; assign w = 0 ? a[1:2] : 0; end assign ok = 1;",
        "mine.v:2: the code is invalid",
    ),
    "supply": ("supply1 w; assign w = 0; assign ok = w;", "'w' has two drivers"),
    "assign and always": ("logic y; assign y = 1; always_comb y = 0; assign ok = y;", "'y' has two drivers"),
    "assign and initial": ("logic y = 0; assign y = 1; assign ok = y;", "'y' has two drivers"),
    "two blocks": ("logic y; always_comb y = 1; always_comb y = 0; assign ok = y;", "'y' has two drivers"),
    "instance": (f"copy u(1'b0, ok); assign ok = 1; {COPY}", "'ok' has two drivers"),
    "gate": ("buf (ok, 1'b0); assign ok = 1;", "'ok' has two drivers"),
    "input": (f"copy u(1'b1, ok); {COPY} assign x = 0;", "'x' has two drivers"),
    "generated": ("for (genvar g = 0; g < 2; g++) assign ok = 1;", "'ok' has two drivers"),
    "counter": (
        "integer k; reg p, q; always @* for (k = 0; k < 1; k++) p = a[k]; "
        "always @* for (k = 0; k < 2; k++) q = a[k]; assign ok = k != 0;",
        "'k' has two drivers",
    ),
    "two initial values": ("reg r = 0; initial r = 1; assign ok = r;", "'r' has two initial values"),
    "initialiser": (
        "\nlogic k = a[0]; assign ok = k == a[0];",
        "mine.v:3: an initial value depends on .*'a'",
    ),
    "initial block": ("reg k; initial if (a[0]) k = 1; else k = 0; assign ok = k == a[0];", "initial value"),
    "initial call": (
        "function f(input x); f = a[0]; endfunction reg k = f(0); assign ok = k == a[0];",
        "initial value",
    ),
    "local initialiser": (
        "reg y; always @* begin : b logic t = a[0]; y = t == a[0]; end assign ok = y;",
        "initial value",
    ),
    "delay": ("reg r; initial begin r = 0; #5 r = 1; end assign ok = r;", "mine.v:2: a block waits"),
    "initial row": (f"{ROM} initial rom[4] = 1; assign ok = 1;", "mine.v:2: an index is out of range"),
    "driven row": (f"{WIRES} assign w[2] = 1; assign ok = 1;", "mine.v:2: an index is out of range"),
    "negative row": ("reg m [-1:0]; assign ok = m[a];", "mine.v:2: the array 'm' has a negative bound"),
    "bit of an odd word": (
        "reg [2:1] m [0:1]; initial begin m[0] = 2; m[1] = 2; end assign ok = m[a[0]][1];",
        r"mine.v:2: .* not \[N:0\]",
    ),
    "sensitivity": (
        "reg y; always @(a) y = b[0]; assign ok = y == b[0];",
        "'b' is read by logic that is not",
    ),
    "bit of sensitivity": ("reg y; always @(a[0]) y = a[1]; assign ok = y == a[1];", "'a' is read by logic"),
    "hidden read": (
        "function f(input x); f = b[0]; endfunction wire y = f(a[0]); assign ok = y == b[0];",
        "'b' is read by",
    ),
    "never woken": ("reg y = 0; always @* y = 1; assign ok = y;", "never runs"),
    "no list": ("reg y; always y = 1; assign ok = y;", "no sensitivity list"),
    "early read": (
        "reg t, y; always @* begin y = t; t = a[0]; end assign ok = y == a[0];",
        "reads 't' before",
    ),
    "early read on one path": (
        "reg t, y; always @* begin case (a) 0: t = 1; endcase y = t; t = 1; end assign ok = y;",
        "reads 't' before",
    ),
    "mixed": ("reg r = 1; always @(posedge clk) begin r <= 0; r = 1; end assign ok = r;", "`=` after `<=`"),
    "race": (
        "reg p = 0, q = 0;\nalways @(posedge clk) p = 1;\nalways @(posedge clk) q <= p; assign ok = p >= q;",
        "mine.v:3: the `=` to 'p' races with the read at mine.v:4",
    ),
    "race through a port": (
        "reg p = 0, q = 0; wire w; copy u(p, w); always @(posedge clk) p = 1; always @(posedge clk) q <= w; "
        f"assign ok = p >= q; {COPY}",
        "races",
    ),
    "changed counter": (
        "reg y; integer k; always @* begin y = a[0]; for (k = 0; k < 2; k++) begin y = k; k = 2; end end "
        "assign ok = y;",
        "changes its counter",
    ),
    "sum on a port": (f"wire [4:0] s; wide u(a + b, s); assign ok = !s[4]; {WIDE}", "the wider port 'x'"),
    "constant x": ("reg y; always_comb if (1'bx) y = 0; else y = 1; assign ok = y;", "constant x"),
    "reach": (f"copy u(1'b1, ok); assign u.y = 0; {COPY}", "reaches into another module"),
    "bind": (f"assign ok = 1; bind mine copy u(a[0], ); {COPY}", "mine.v:2: the code uses `bind`"),
    "two modules": (f"copy u(1'b1, ok); {COPY} {COPY}", "copy"),
    "pull": ("assign ok = 1;\n`unconnected_drive pull1\n", "mine.v:3: "),
    "power-on attribute": ("(* init = 1'b1 *) reg r; always @(posedge clk) r <= 1; assign ok = r;", "init"),
    "FORMAL": (under("FORMAL", "assign ok = 1;", "assign ok = 0;"), "depends on `ifdef FORMAL at mine.v:3"),
    "FORMAL by another name": (
        under("FORMAL", "`define GOOD 1", "`define GOOD 0") + "assign ok = `GOOD;",
        "FORMAL at mine.v:3",
    ),
    "FORMAL initial value": (
        "reg r; always @(posedge clk) r <= 1; assign ok = r;" + under("FORMAL", "initial r = 1;"),
        "FORMAL at mine.v:3",
    ),
    "FORMAL next value": (
        "reg r = 1; assign ok = r; always @(posedge clk) begin r <= a[0];"
        + under("FORMAL", "r <= 1;")
        + "end",
        "FORMAL at mine.v:3",
    ),
    "FORMAL twin": (
        "reg p, q; always @(posedge clk) begin p <= 0; q <= 0; end"
        + under("FORMAL", "assign ok = p == p;", "assign ok = p == q;"),
        "FORMAL at mine.v:3",
    ),
    "driver outside FORMAL": ("assign ok = 1;" + under("FORMAL", "", "assign ok = 0;"), "two drivers"),
    "YOSYS": (under("YOSYS", "assign ok = 1;", "assign ok = 0;"), "`ifdef YOSYS at mine.v:3"),
    "another tool": (under("SYNPLIFY", "assign ok = 0;", "assign ok = 1;"), "`ifdef SYNPLIFY at mine.v:3"),
    "pragma": (
        "reg y; always @* begin y = a[0];\n// pragma translate_off\ny = 1;\n// pragma translate_on\nend "
        "assign ok = y;",
        "translate_off at mine.v:3",
    ),
    "skipped macro": (
        "\n// synthesis translate_off\n`define SIM\n// synthesis translate_on"
        + under("SIM", "assign ok = 1;", "assign ok = 0;"),
        "translate_off at mine.v:3",
    ),
    "$initstate": ("assign ok = $initstate | 1'b1 & a[0];", r"\$initstate"),
}
