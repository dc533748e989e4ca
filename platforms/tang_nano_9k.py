"""The Tang Nano 9K with today's nextpnr. Amaranth 0.5 calls `nextpnr-gowin`, which nextpnr has dropped."""

from amaranth_boards.tang_nano_9k import TangNano9kPlatform


class TangNano9kHimbaechelPlatform(TangNano9kPlatform):
    @property
    def required_tools(self) -> list[str]:
        return [tool.replace("nextpnr-gowin", "nextpnr-himbaechel") for tool in super().required_tools]

    @property
    def command_templates(self) -> list[str]:
        changes = {
            "nextpnr-gowin": "nextpnr-himbaechel",
            "--family ": "--freq {{platform.default_clk_frequency / 1e6}} --vopt family=",
            "--cst ": "--vopt cst=",
        }
        templates = super().command_templates
        for old, new in changes.items():
            templates = [template.replace(old, new) for template in templates]
        return templates
