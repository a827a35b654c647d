"""Chips modelled on their datasheets, beneath the real drivers. They share no constants.

Like the drivers they use only the standard library, so the reader process stays small.
"""
