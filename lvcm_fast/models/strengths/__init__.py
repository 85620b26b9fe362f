"""How strong the effects of a structure are. Any law here serves any structure."""
