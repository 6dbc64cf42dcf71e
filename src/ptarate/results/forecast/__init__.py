"""Forecasts: how many mergers an array would see, with no fit."""
