"""A command line for Bitwuzla, whose wheel has none. It reads an SMT-LIB file, or standard input."""

import sys

if __name__ == "__main__":
    if "--help" in sys.argv:  # SymbiYosys tells versions apart by this option.
        print("usage: bitwuzla [--lang smt2] [FILE.smt2]")
        sys.exit()
    import bitwuzla

    options = bitwuzla.Options()
    # Its guesses at what a product might be only slow it down on circuits.
    options.set(bitwuzla.Option.ABSTRACTION, False)
    source = sys.argv[-1] if sys.argv[-1].endswith(".smt2") else "<stdin>"
    bitwuzla.Parser(bitwuzla.TermManager(), options).parse(source)
