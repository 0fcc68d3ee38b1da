"""What a capture's numbers mean where no tool prescribes it, judged once from its first packets."""

SAMPLE_PACKETS = 128
