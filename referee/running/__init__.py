"""Checking claims in processes that can be stopped, on this machine or on a cluster."""
