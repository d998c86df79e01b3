model M parameter Real w[3] = {5, 7, 2}; Real y = w[integer(time) + 1];
end M;
