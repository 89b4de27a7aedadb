"""Plays behaviors and rules in bulk.

A compiled `machine` runs their programs inside compiled `rounds`, so editing one compiles nothing.
"""
