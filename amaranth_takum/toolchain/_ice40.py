"""What a board script for an iCE40 has to pass to synthesis."""


def ice40_options(*, dsp: bool = False) -> dict[str, str]:
    """Keywords for `platform.build()`. With `dsp`, products go to an UltraPlus's multipliers.

    With `dsp`, Yosys 0.71 can leave the bits of a product undriven, and these keywords then fail the build.
    It also lets the undefined bits of a block RAM's initial contents spoil their neighbours. Our own ROMs
    have no such bits. For the other memories of a design, these keywords clear them first.
    """
    blocks = "-dsp " * dsp
    steps = (
        *["check -assert"] * dsp,
        "memory_libmap -lib +/ice40/brams.txt -lib +/ice40/spram.txt -no-auto-huge",
        "setundef -zero -params t:$__ICE40_RAM4K_",
        f"synth_ice40 {blocks}-run map_ram:",
    )
    return {"synth_opts": f"{blocks}-run :map_ram", "script_after_synth": "; ".join(steps)}
