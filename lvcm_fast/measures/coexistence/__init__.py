"""The questions of the nonlinear model: can all species coexist, and who survives?"""
