"""What a board script for an iCE40 has to pass to synthesis."""


def ice40_options(*, dsp: bool = False) -> dict[str, str]:
    """Keywords for `platform.build()`. With `dsp`, products go to an UltraPlus's multipliers.

    Yosys 0.71 reorders a block RAM's initial contents with XORs, so the undefined bits of unused columns
    spoil their neighbours, and a table comes out wrong. These keywords clear those bits first.
    With `dsp` it can also leave the bits of a product undriven, and these keywords then fail the build.
    """
    blocks = "-dsp " * dsp
    steps = (
        *["check -assert"] * dsp,
        "memory_libmap -lib +/ice40/brams.txt -lib +/ice40/spram.txt -no-auto-huge",
        "setundef -zero -params t:$__ICE40_RAM4K_",
        f"synth_ice40 {blocks}-run map_ram:",
    )
    return {"synth_opts": f"{blocks}-run :map_ram", "script_after_synth": "; ".join(steps)}
