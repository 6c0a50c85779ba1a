"""Runs one method over a store. Also what a store holds, and whether that is what an analysis needs."""
