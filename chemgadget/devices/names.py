"""The devices that go by a name. The command line imports this, so it stays light."""

PROCESSORS = ("willow_pink", "weber", "rainbow")
