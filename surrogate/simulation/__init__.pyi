from .scaling import scale_turbine

__all__ = ["scale_turbine"]
