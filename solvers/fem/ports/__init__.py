"""Wave ports: their modes, the admittances that terminate them, and de-embedding to the reference planes."""
