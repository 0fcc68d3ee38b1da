"""Nexmon's datagrams from Broadcom chips, in a pcap or pcapng file."""

from csibreath.io.formats.nexmon.decoder import NexmonDecoder, encode

__all__ = ["NexmonDecoder", "encode"]
