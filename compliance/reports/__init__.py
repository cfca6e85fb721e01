"""Printed sheets and workbooks."""
