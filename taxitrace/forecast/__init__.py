"""What would happen: many simulated runs of a flight list, under learned procedures and with no hindsight."""
