"""What a board script for an iCE40 has to pass to synthesis."""


def ice40_options(*, dsp: bool = False) -> dict[str, str]:
    """Return keyword arguments for `platform.build()` on an iCE40.

    Yosys 0.71 lets undefined bits in a block RAM's initial contents corrupt the neighbouring bits. This
    library's ROMs have no undefined bits, and these options clear them in a design's other memories.

    Parameters
    ----------
    dsp : bool
        Whether to map products to the DSP blocks of an UltraPlus. Yosys 0.71 can then leave bits of a product
        undriven, and these options make the build fail if it does.
    """
    blocks = "-dsp " if dsp else ""
    steps = (
        *(["check -assert"] if dsp else []),
        "memory_libmap -lib +/ice40/brams.txt -lib +/ice40/spram.txt -no-auto-huge",
        "setundef -zero -params t:$__ICE40_RAM4K_",
        f"synth_ice40 {blocks}-run map_ram:",
    )
    return {"synth_opts": f"{blocks}-run :map_ram", "script_after_synth": "; ".join(steps)}
