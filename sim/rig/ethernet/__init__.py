"""The link over Ethernet. The network is a model: no real interface is opened."""
