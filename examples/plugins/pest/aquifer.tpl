ptf ~
RATE            ~rate       ~   m3/day
TRANSMISSIVITY  ~trans      ~   m2/day
STORATIVITY     ~stor       ~
WELL NEAR  30   0.5 2 8 24 72
WELL FAR  120   0.5 2 8 24 72
