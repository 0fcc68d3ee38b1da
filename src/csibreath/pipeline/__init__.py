"""From chunks of packets to labelled breaths and events."""
