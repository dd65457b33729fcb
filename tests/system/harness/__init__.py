"""Runs the real program for the system tests."""
from .bench import Bench, RpcError
from .program import PROGRAM, RELEASE, ROOT, run, shared_file

__all__ = ["Bench", "PROGRAM", "RELEASE", "ROOT", "RpcError", "run", "shared_file"]
