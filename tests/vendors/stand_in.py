"""Stands in for `gurobi_cl`, `cplex` or `optimizer`, on the vendor's Python package: stand_in.py NAME ARGUMENTS.

The parameters, the start and the solution file all go through the real library, and so does Gurobi's log. What
only CPLEX's and Xpress's consoles do is imitated from their manuals: the syntax, and the lines with the status.
"""

import sys


def gurobi(arguments):
    import gurobipy

    *settings, path = arguments
    model, settings = gurobipy.read(path), dict(setting.split("=", 1) for setting in settings)
    result, start = settings.pop("ResultFile"), settings.pop("InputFile", None)
    for key, value in settings.items():
        info = model.getParamInfo(key)
        model.setParam(key, info[1](value) if info else value)
    if start:
        model.read(start)
    model.Params.ResultFile = result
    model.optimize()


def cplex(arguments):
    import cplex

    model = cplex.Cplex()
    for command, *words in (argument.split() for argument in arguments[1:]):
        if command == "set":
            parameter = model.parameters
            for word in words[:-1]:
                parameter = getattr(parameter, word)
            parameter.set(parameter.type()({"n": 0, "y": 1}.get(words[-1], words[-1])))
        elif command == "read":
            (model.MIP_starts if words[0].endswith(".mst") else model).read(words[0])
        elif command == "optimize":
            model.solve()
            is_mip = model.get_problem_type() != model.problem_type.LP
            print("MIP" if is_mip else "Dual simplex", "-", model.solution.get_status_string().capitalize() + ".")
            if is_mip and model.solution.get_status() not in (101, 103, 118, 119):
                print(f"Current MIP best bound = {model.solution.MIP.get_best_objective():17.10e} (gap)")
        elif command == "write" and model.solution.is_primal_feasible():
            model.solution.write(words[0])


def xpress(_):
    import xpress

    model = xpress.problem()
    steps = {
        "readprob": model.readProb,
        "readslxsol": model.readSlxSol,
        "mipoptimize": model.mipOptimize,
        "lpoptimize": model.lpOptimize,
        "writeslxsol": model.writeSlxSol,
        "quit": sys.exit,
    }
    for line in sys.stdin.read().splitlines():
        command, *words = line.split()
        if command == "puts":
            text = line.split('"')[1]
            for name in ("lpstatus", "mipstatus", "bestbound"):
                text = text.replace(f"${name}", repr(getattr(model.attributes, name) + 0))
            print(text)
        elif "=" in command:
            key, value = command.lower().split("=")
            model.setControl(key, type(model.getControl(key) + 0)(value))
        else:
            try:
                steps[command](*words)
            except xpress.SolverError as error:
                print(error)


if __name__ == "__main__":
    {"gurobi": gurobi, "cplex": cplex, "xpress": xpress}[sys.argv[1]](sys.argv[2:])
