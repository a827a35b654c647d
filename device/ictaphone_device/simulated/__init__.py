"""Chips modelled on their datasheets, beneath the real drivers. They share no constants."""
