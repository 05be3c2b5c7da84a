"""What closing taxiways or stands would cost."""
