"""Between stored instants and the seconds since an epoch in which models count."""

from datetime import datetime

import polars as pl

from taxitrace.columns.base import INSTANT


def seconds_since(column: str, epoch: datetime) -> pl.Expr:
    return (pl.col(column).dt.epoch("us") - round(epoch.timestamp() * 1e6)) / 1e6


def instant(seconds: str, epoch: datetime) -> pl.Expr:
    return ((pl.col(seconds) * 1e6).round().cast(pl.Int64) + round(epoch.timestamp() * 1e6)).cast(INSTANT)
